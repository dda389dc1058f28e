/* The Python face of equilibrium/perturbation.h. compiled_system.py is its caller. */

/* Robots on the same elements as `system`, which take turns in one piece of memory. */
static bool unpack_others(PyObject *packed, const System *system, void *memory, System *others) {
    for (Py_ssize_t index = 0; index < PyTuple_GET_SIZE(packed); index++) {
        PyObject *parts = PyTuple_GET_ITEM(packed, index);
        if (!PyTuple_CheckExact(parts) ||
            !expect(PyTuple_GET_SIZE(parts), 3, &PyTuple_GET_ITEM(parts, 0), 3))
            return false;
        const System other = others[index] = (System){
            BYTES(Model, PyTuple_GET_ITEM(parts, 0)), BYTES(double, PyTuple_GET_ITEM(parts, 1)),
            BYTES(Mesh, PyTuple_GET_ITEM(parts, 2)), memory};
        if (other.mesh->state_size != system->mesh->state_size ||
            other.mesh->elements != system->mesh->elements ||
            other.model->tendons != system->model->tendons ||
            on(&other)->memory_size(&other) != on(system)->memory_size(system))
            return false;
    }
    return true;
}

/* perturb(system, states, rows, loads, poses, others, kind) */
FUNCTION(py_perturb) {
    System system;
    Arrays a;
    if (!expect(count, 7, args, 0)) return NULL;
    if (!begin(&system, &a, args, 4, 3) || !PyTuple_CheckExact(args[5]))
        return end(&system, &a, NULL);
    const int64_t n = system.model->tendons, size = system.mesh->state_size, rows = a.size[1] / n;
    const int64_t robots = PyTuple_GET_SIZE(args[5]), load = load_size(system.mesh);
    System *others = PyMem_RawMalloc(robots * sizeof(System) + on(&system)->memory_size(&system));
    if (!others) return end(&system, &a, PyErr_NoMemory());
    const bool valid = a.size[0] == rows * size && a.size[2] == robots * load &&
                       a.size[3] == rows * robots * 7 &&
                       unpack_others(args[5], &system, others + robots, others);
    const Input kind = input_of(args[6]);
    Py_BEGIN_ALLOW_THREADS
    for (int64_t row = 0; valid && row < rows; row++)
        on(&system)->perturb(&system, others, robots, a.data[0] + row * size, kind,
                             a.data[1] + row * n, a.data[2], a.data[3] + row * robots * 7);
    Py_END_ALLOW_THREADS
    PyMem_RawFree(others);
    return end(&system, &a, valid ? Py_NewRef(Py_None) : NULL);
}
