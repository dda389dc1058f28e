/* The Python face of the kernel. It is private: it checks the sizes of arrays, but trusts
 * packing.py's bytes. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "../layout.h"

#include "buffers.h"

static const Routines *available[3], *routines;
static PyObject *pose_size;

static PyObject *solve_one(PyObject *const *args, Py_ssize_t count, bool jacobian) {
    double tensions[MAX_TENDONS], *out;
    if (!expect(count, 2, args, 1)) return NULL;
    const Model *model = BYTES(Model, args[0]);
    if (!read_vector(args[1], model->tendons, tensions)) Py_RETURN_NONE;
    PyObject *shape = jacobian ? pair(6, model->tendons) : Py_NewRef(pose_size);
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

#include "equilibrium.h"
#include "perturbation.h"

/* step(rates, miss, damping, preferred, floors, ceilings) -> move, or None */
FUNCTION(py_step) {
    Arrays a;
    double *move;
    if (!expect(count, 6, args, 0)) return NULL;
    const double damping = PyFloat_AsDouble(args[2]);
    if (PyErr_Occurred()) return NULL;
    PyObject *const arrays[] = {args[0], args[1], args[3], args[4], args[5]};
    if (!hold(&a, arrays, 5, -1)) return release(&a, NULL);
    const Step step = {a.size[2], a.size[1], a.data[0], a.data[1], a.data[2], a.data[3], a.data[4], damping};
    if (step.tendons > MAX_TENDONS || a.size[0] != step.rows * step.tendons || a.size[3] != step.tendons ||
        a.size[4] != step.tendons)
        return release(&a, NULL);
    PyObject *array = new_array(PyLong_FromLongLong(step.tendons), &move);
    return release(&a, array ? unless_declined(array, !box_step(&step, move)) : NULL);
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
    FAST(tip), FAST(jacobian), FAST(shape), FAST(tips), FAST(jacobians), FAST(actuation),
    FAST(unloaded_tensions), FAST(unloaded_state), FAST(solve), FAST(follow), FAST(sensitivities),
    FAST(sample), FAST(nudge), FAST(step), FAST(instruction_sets), {"select", py_select, METH_O, NULL}, {0}};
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
