/* The Python face of the kernel. Arrays cross by the buffer protocol, so NumPy's ABI plays no
 * part. This module is private: it checks the sizes of arrays, but trusts packing.py's bytes. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "layout.h"

#define FUNCTION(name) static PyObject *name(PyObject *self, PyObject *const *args, Py_ssize_t count)
#define BYTES(type, object) ((const type *)PyBytes_AS_STRING(object))

static const Routines *available[3], *routines;
static PyObject *numpy_empty, *pose_size;

static bool expect(Py_ssize_t count, Py_ssize_t wanted, PyObject *const *args, int packed) {
    bool right = count == wanted;
    for (int index = 0; right && index < packed; index++) right = PyBytes_CheckExact(args[index]);
    if (!right) PyErr_SetString(PyExc_TypeError, "wrong arguments for the kernel");
    return right;
}

static bool holds_doubles(const Py_buffer *view) {
    return view->format && view->format[0] == 'd' && !view->format[1];
}

/* Copies one plain vector of floats. Anything else is left for Python to convert or refuse. */
static bool read_vector(PyObject *source, int64_t length, double *values) {
    if (PyList_CheckExact(source) || PyTuple_CheckExact(source)) {
        if (PySequence_Fast_GET_SIZE(source) != length) return false;
        for (int64_t index = 0; index < length; index++) {
            PyObject *item = PySequence_Fast_GET_ITEM(source, index);
            if (!PyFloat_Check(item)) return false;
            values[index] = PyFloat_AS_DOUBLE(item);
        }
        return true;
    }
    Py_buffer view;
    /* A subclass, such as a masked array, may mean something else than its buffer says. */
    if (Py_TYPE(source)->tp_base != &PyBaseObject_Type) return false;
    if (PyObject_GetBuffer(source, &view, PyBUF_RECORDS_RO) < 0) return PyErr_Clear(), false;
    bool plain = view.ndim == 1 && view.shape[0] == length && holds_doubles(&view);
    for (int64_t index = 0; plain && index < length; index++)
        memcpy(values + index, (char *)view.buf + index * (view.strides ? view.strides[0] : 8), 8);
    PyBuffer_Release(&view);
    return plain;
}

/* A new array of this shape, which it consumes. */
static PyObject *new_array(PyObject *shape, double **data) {
    Py_buffer view;
    PyObject *array = shape ? PyObject_CallOneArg(numpy_empty, shape) : NULL;
    Py_XDECREF(shape);
    if (!array || PyObject_GetBuffer(array, &view, PyBUF_WRITABLE) < 0) {
        Py_XDECREF(array);
        return NULL;
    }
    *data = view.buf;
    PyBuffer_Release(&view);
    return array;
}

static PyObject *unless_declined(PyObject *array, bool declined) {
    if (!declined) return array;
    Py_DECREF(array);
    Py_RETURN_NONE;
}

static PyObject *solve_one(PyObject *const *args, Py_ssize_t count, bool jacobian) {
    double tensions[MAX_TENDONS], *out;
    if (!expect(count, 2, args, 1)) return NULL;
    const Model *model = BYTES(Model, args[0]);
    if (!read_vector(args[1], model->tendons, tensions)) Py_RETURN_NONE;
    PyObject *shape = jacobian ? Py_BuildValue("ii", 6, (int)model->tendons) : Py_NewRef(pose_size);
    PyObject *array = new_array(shape, &out);
    if (!array) return NULL;
    return unless_declined(array, (jacobian ? routines->jacobians : routines->tips)(model, tensions, 1, out));
}

FUNCTION(py_tip) { return solve_one(args, count, false); }
FUNCTION(py_jacobian) { return solve_one(args, count, true); }

FUNCTION(py_shape) {
    double tensions[MAX_TENDONS], *out;
    if (!expect(count, 3, args, 2)) return NULL;
    const Model *model = BYTES(Model, args[0]);
    const Grid *grid = BYTES(Grid, args[1]);
    if (!read_vector(args[2], model->tendons, tensions)) Py_RETURN_NONE;
    double *scratch = PyMem_New(double, 2 * grid->scratch);
    if (!scratch) return PyErr_NoMemory();
    PyObject *array = new_array(PyLong_FromLongLong(grid->size), &out);
    if (array) array = unless_declined(array, !routines->shape(model, grid, tensions, scratch, out));
    PyMem_Free(scratch);
    return array;
}

/* Contiguous float64 arguments, held for the length of a call. */
typedef struct {
    Py_buffer views[5];
    double *data[5];
    int64_t size[5];
    int held;
} Arrays;

/* Ends a call: gives `result`, or else an error. */
static PyObject *release(Arrays *arrays, PyObject *result) {
    while (arrays->held) PyBuffer_Release(arrays->views + --arrays->held);
    if (!result && !PyErr_Occurred())
        PyErr_SetString(PyExc_ValueError, "the kernel needs float64 arrays of matching sizes");
    return result;
}

static bool hold(Arrays *arrays, PyObject *const *args, int count, int written) {
    arrays->held = 0;
    for (int index = 0; index < count; index++) {
        Py_buffer *view = arrays->views + index;
        int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (index == written ? PyBUF_WRITABLE : 0);
        if (PyObject_GetBuffer(args[index], view, flags) < 0) return false;
        arrays->held++;
        if (!holds_doubles(view)) return false;
        arrays->data[index] = view->buf;
        arrays->size[index] = view->len / 8;
    }
    return true;
}

static PyObject *solve_batch(PyObject *const *args, Py_ssize_t count, bool jacobian) {
    Arrays a;
    if (!expect(count, 3, args, 1)) return NULL;
    if (!hold(&a, args + 1, 2, 1)) return release(&a, NULL);
    const Model *model = BYTES(Model, args[0]);
    int64_t rows = a.size[0] / model->tendons, declined;
    if (a.size[1] != rows * (jacobian ? 6 * model->tendons : 7)) return release(&a, NULL);
    Py_BEGIN_ALLOW_THREADS
    declined = (jacobian ? routines->jacobians : routines->tips)(model, a.data[0], rows, a.data[1]);
    Py_END_ALLOW_THREADS
    return release(&a, PyLong_FromLongLong(declined));
}

FUNCTION(py_tips) { return solve_batch(args, count, false); }
FUNCTION(py_jacobians) { return solve_batch(args, count, true); }

/* flow(model, steps, states, tensions, load, out) */
FUNCTION(py_flow) {
    Arrays a;
    if (!expect(count, 6, args, 1)) return NULL;
    if (!hold(&a, args + 1, 5, 4)) return release(&a, NULL);
    const Model *model = BYTES(Model, args[0]);
    int64_t n = model->tendons, rows = a.size[0] * 8 / sizeof(Step);
    if (a.size[1] != rows * STATE || (a.size[2] != n && a.size[2] != rows * n) ||
        a.size[3] * 8 != sizeof(Load) || a.size[4] != rows * (PULL_IN + n))
        return release(&a, NULL);
    routines->flow(model, (Step *)a.data[0], a.data[1], a.data[2], a.size[2] == n ? 0 : n,
                   (Load *)a.data[3], rows, a.data[4]);
    return release(&a, Py_NewRef(Py_None));
}

/* sweep(transfer, gaps, end, out) -> stable */
FUNCTION(py_sweep) {
    Arrays a;
    if (!expect(count, 4, args, 0)) return NULL;
    if (!hold(&a, args, 4, 3)) return release(&a, NULL);
    int64_t steps = a.size[0] / 36, columns = a.size[2] / 3 - 3;
    if (columns < 1 || a.size[1] != steps * 6 * columns || a.size[3] != (steps + 1) * 6 * columns)
        return release(&a, NULL);
    double *scratch = PyMem_New(double, SWEEP_SCRATCH(steps, columns));
    if (!scratch) return release(&a, PyErr_NoMemory());
    bool stable = sweep(a.data[0], a.data[1], a.data[2], steps, columns, scratch, a.data[3]);
    PyMem_Free(scratch);
    return release(&a, PyBool_FromLong(stable));
}

/* newton_step(model, steps, states, tensions, load) -> (size of the correction, stable) */
FUNCTION(py_newton_step) {
    Arrays a;
    if (!expect(count, 5, args, 1)) return NULL;
    if (!hold(&a, args + 1, 4, 1)) return release(&a, NULL);
    const Model *model = BYTES(Model, args[0]);
    int64_t steps = a.size[0] * 8 / sizeof(Step);
    if (!steps || a.size[1] != (steps + 1) * STATE || a.size[2] != model->tendons ||
        a.size[3] * 8 != sizeof(Load))
        return release(&a, NULL);
    double *scratch = PyMem_New(double, NEWTON_SCRATCH(steps));
    if (!scratch) return release(&a, PyErr_NoMemory());
    bool stable;
    double size = newton_step(routines, model, (Step *)a.data[0], a.data[1], a.data[2],
                              (Load *)a.data[3], steps, scratch, &stable);
    PyMem_Free(scratch);
    return release(&a, Py_BuildValue("dN", size, PyBool_FromLong(stable)));
}

/* The instruction sets that this processor can run, widest first. */
FUNCTION(py_instruction_sets) {
    int found = 1 + (available[1] != NULL) + (available[2] != NULL);
    PyObject *names = PyTuple_New(found);
    for (int index = 0; names && index < found; index++)
        PyTuple_SET_ITEM(names, index, PyUnicode_FromString(available[index]->name));
    return names;
}

/* For tests: run on another of those sets. */
static PyObject *py_select(PyObject *self, PyObject *name) {
    for (int index = 0; index < 3 && available[index] && PyUnicode_Check(name); index++)
        if (!PyUnicode_CompareWithASCIIString(name, available[index]->name)) {
            routines = available[index];
            Py_RETURN_NONE;
        }
    return PyErr_Format(PyExc_ValueError, "this processor cannot run %R", name);
}

#define FAST(name) {#name, (PyCFunction)(void (*)(void))py_##name, METH_FASTCALL, NULL}
static PyMethodDef methods[] = {
    FAST(tip), FAST(jacobian), FAST(shape), FAST(tips), FAST(jacobians), FAST(flow), FAST(sweep),
    FAST(newton_step), FAST(instruction_sets), {"select", py_select, METH_O, NULL}, {0}};
static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_tdcr_kernel", "The compiled kernel of tdcr_kinetostatics.", -1, methods};

PyMODINIT_FUNC PyInit__tdcr_kernel(void) {
    int found = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        available[found++] = &routines_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        available[found++] = &routines_avx2;
#endif
    available[found] = &routines_baseline;
    routines = available[0];

    PyObject *numpy = PyImport_ImportModule("numpy");
    if (!numpy) return NULL;
    numpy_empty = PyObject_GetAttrString(numpy, "empty");
    Py_DECREF(numpy);
    pose_size = PyLong_FromLong(7);
    PyObject *module = numpy_empty && pose_size ? PyModule_Create(&definition) : NULL;
    if (module && PyModule_AddIntMacro(module, LAYOUT_VERSION) < 0) Py_CLEAR(module);
    return module;
}
