/* The Python face of the kernel. It is private: it checks the sizes of arrays, but trusts
 * packing.py's bytes. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "../layout.h"

#include "buffers.h"

static const Routines *available[3], *routines;
static PyObject *pose_size;

static const MeshRoutines *on(const System *system) {
    return system->mesh->nodes == 4 ? routines->four_nodes : routines->eight_nodes;
}

static bool allocate(System *system) {
    system->memory = PyMem_RawMalloc(system->mesh ? on(system)->memory_size(system)
                                                  : unloaded_size(system->model));
    return system->memory || PyErr_NoMemory();
}

#include "closed_form.h"
#include "equilibrium.h"
#include "perturbation.h"
#include "inverse.h"

/* The instruction sets that this processor can run, widest first. */
FUNCTION(py_instruction_sets) {
    if (!expect(count, 0, args, 0)) return NULL;
    int found = 1 + (available[1] != NULL) + (available[2] != NULL);
    PyObject *names = PyTuple_New(found);
    for (int index = 0; names && index < found; index++)
        PyTuple_SET_ITEM(names, index, PyUnicode_FromString(available[index]->name));
    return names;
}

/* For tests: run on another of those sets. */
static PyObject *py_select(PyObject *Py_UNUSED(self), PyObject *name) {
    for (int index = 0; index < 3 && available[index] && PyUnicode_Check(name); index++)
        if (!PyUnicode_CompareWithASCIIString(name, available[index]->name)) {
            routines = available[index];
            Py_RETURN_NONE;
        }
    return PyErr_Format(PyExc_ValueError, "this processor cannot run %R", name);
}

#define FAST(name) {#name, (PyCFunction)(void (*)(void))py_##name, METH_FASTCALL, NULL}
static PyMethodDef methods[] = {
    FAST(tip),
    FAST(jacobian),
    FAST(shape),
    FAST(held_shape),
    FAST(tips),
    FAST(jacobians),
    FAST(actuation),
    FAST(unloaded_tensions),
    FAST(unloaded_state),
    FAST(solve),
    FAST(advance),
    FAST(follow),
    FAST(sensitivities),
    FAST(sample),
    FAST(perturb),
    FAST(step),
    FAST(instruction_sets),
    {"select", py_select, METH_O, NULL},
    {0},
};
static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "_tdcr_kernel",
    .m_doc = "The compiled kernel of tdcr_kinetostatics.",
    .m_size = -1,
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit__tdcr_kernel(void) {
    int found = 0;
#ifdef __x86_64__
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && has_avx2)
        available[found++] = &routines_avx512;
    if (has_avx2) available[found++] = &routines_avx2;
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
