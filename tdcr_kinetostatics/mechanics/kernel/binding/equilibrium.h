/* The Python face of the equilibrium. compiled_system.py and backends.py are its callers. */

/* Begins a call whose arguments are a tuple (model, motors, mesh), and then `count` arrays, of
 * which the first is a state unless it is a vector of tensions. */
static bool begin(System *system, Arrays *arrays, PyObject *const *args, int count, int written) {
    *system = (System){0};
    arrays->held = 0;
    if (!expect(PyTuple_CheckExact(args[0]) ? PyTuple_GET_SIZE(args[0]) : 0, 3,
                &PyTuple_GET_ITEM(args[0], 0), 3))
        return false;
    system->model = BYTES(Model, PyTuple_GET_ITEM(args[0], 0));
    system->motors = BYTES(double, PyTuple_GET_ITEM(args[0], 1));
    system->mesh = BYTES(Mesh, PyTuple_GET_ITEM(args[0], 2));
    return acquire(arrays, args + 1, count, written) && allocate(system);
}

static PyObject *end(System *system, Arrays *arrays, PyObject *result) {
    PyMem_RawFree(system->memory);
    return release(arrays, result);
}

static PyObject *new_state(const System *system, double **state) {
    return new_array(PyLong_FromLongLong(system->mesh->state_size), state);
}

static bool fits(const System *system, int64_t state, int64_t load) {
    return state == system->mesh->state_size && load == load_size(system->mesh);
}

/* actuation(model, motors, values, kind) -> (3, n), or None */
FUNCTION(py_actuation) {
    double values[MAX_TENDONS], *out;
    if (!expect(count, 4, args, 2)) return NULL;
    System system = {.model = BYTES(Model, args[0]), .motors = BYTES(double, args[1])};
    const int64_t n = system.model->tendons;
    if (!read_vector(args[2], n, values)) Py_RETURN_NONE;
    if (!allocate(&system)) return NULL;
    PyObject *array = new_array(pair(3, n), &out);
    if (array) {
        memcpy(out, values, 8 * n);
        bool valid = routines->actuation(&system, input_of(args[3]), values, out + n, out + 2 * n);
        array = unless_declined(array, !valid);
    }
    PyMem_RawFree(system.memory);
    return array;
}

/* unloaded_tensions(model, motors, rows, out) */
FUNCTION(py_unloaded_tensions) {
    Arrays a;
    if (!expect(count, 4, args, 2)) return NULL;
    System system = {.model = BYTES(Model, args[0]), .motors = BYTES(double, args[1])};
    const int64_t n = system.model->tendons;
    if (!acquire(&a, args + 2, 2, 1) || a.size[0] % n || a.size[1] != 2 * a.size[0] ||
        !allocate(&system))
        return end(&system, &a, NULL);
    Py_BEGIN_ALLOW_THREADS
    for (int64_t at = 0; at < a.size[0]; at += n)
        routines->unloaded_tensions(&system, a.data[0] + at, a.data[1] + at,
                                    a.data[1] + a.size[0] + at);
    Py_END_ALLOW_THREADS
    return end(&system, &a, Py_NewRef(Py_None));
}

/* unloaded_state(system, tensions, slack) -> state */
FUNCTION(py_unloaded_state) {
    System system;
    Arrays a;
    double *state;
    if (!expect(count, 3, args, 0)) return NULL;
    if (!begin(&system, &a, args, 2, NONE_WRITTEN) || a.size[0] != system.model->tendons ||
        a.size[1] != a.size[0])
        return end(&system, &a, NULL);
    PyObject *array = new_state(&system, &state);
    if (array) on(&system)->unloaded_state(&system, a.data[0], a.data[1], state);
    return end(&system, &a, array);
}

/* solve(system, start, values, load, kind, share, tolerance, viscosity) -> state */
FUNCTION(py_solve) {
    System system;
    Arrays a;
    double *state;
    if (!expect(count, 8, args, 0)) return NULL;
    double viscosity = PyFloat_AsDouble(args[7]);
    double share = PyFloat_AsDouble(args[5]), tolerance = PyFloat_AsDouble(args[6]);
    if (PyErr_Occurred()) return NULL;
    if (!begin(&system, &a, args, 3, NONE_WRITTEN) || !fits(&system, a.size[0], a.size[2]) ||
        a.size[1] != system.model->tendons)
        return end(&system, &a, NULL);
    PyObject *array = new_state(&system, &state);
    const Goal goal = {input_of(args[4]), a.data[1], a.data[2], share, tolerance, viscosity};
    if (array) on(&system)->solve(&system, a.data[0], &goal, state);
    return end(&system, &a, array);
}

/* advance(system, start, load, kind, values) -> state, or None */
FUNCTION(py_advance) {
    System system;
    Arrays a;
    double values[MAX_TENDONS], *state;
    if (!expect(count, 5, args, 0)) return NULL;
    if (!begin(&system, &a, args, 2, NONE_WRITTEN) || !fits(&system, a.size[0], a.size[1]))
        return end(&system, &a, NULL);
    if (!read_vector(args[4], system.model->tendons, values))
        return end(&system, &a, Py_NewRef(Py_None));
    const Goal goal = {input_of(args[3]), values, a.data[1], .share = 1, .tolerance = TIGHT};
    PyObject *array = new_state(&system, &state);
    if (array)
        array = unless_declined(array, !on(&system)->advance(&system, a.data[0], &goal, state));
    return end(&system, &a, array);
}

/* follow(system, start, rows, load, results, kind) -> (state, rows solved) */
FUNCTION(py_follow) {
    System system;
    Arrays a;
    double *state;
    if (!expect(count, 6, args, 0)) return NULL;
    if (!begin(&system, &a, args, 4, 3) || !fits(&system, a.size[0], a.size[2]))
        return end(&system, &a, NULL);
    int64_t n = system.model->tendons, rows = a.size[1] / n, solved;
    PyObject *array = a.size[3] == rows * (7 + n) ? new_state(&system, &state) : NULL;
    if (!array) return end(&system, &a, NULL);
    memcpy(state, a.data[0], 8 * a.size[0]);
    /* A fraction of a second at a time, so that Python can see a signal. */
    int64_t most = 1 + 200000 / (system.mesh->elements * n);
    const Goal goal = {input_of(args[5]), a.data[1], a.data[2], .share = 1, .tolerance = TIGHT};
    Py_BEGIN_ALLOW_THREADS
    solved = on(&system)->follow(&system, state, goal, rows < most ? rows : most, a.data[3]);
    Py_END_ALLOW_THREADS
    return end(&system, &a, Py_BuildValue("NL", array, (long long)solved));
}

/* sensitivities(system, state, with_compliance) -> (6, n) or (6 + n, n) */
FUNCTION(py_sensitivities) {
    System system;
    Arrays a;
    double *out;
    if (!expect(count, 3, args, 0)) return NULL;
    if (!begin(&system, &a, args, 1, NONE_WRITTEN) || a.size[0] != system.mesh->state_size)
        return end(&system, &a, NULL);
    const int n = system.model->tendons, with_compliance = args[2] == Py_True;
    PyObject *array = new_array(pair(6 + with_compliance * n, n), &out);
    if (array) on(&system)->sensitivities(&system, a.data[0], with_compliance, out);
    return end(&system, &a, array);
}

/* sample(system, state, samples) -> (POINT_ROWS, points) */
FUNCTION(py_sample) {
    System system;
    Arrays a;
    double *out;
    if (!expect(count, 3, args, 0) || !expect(1, 1, args + 2, 1)) return NULL;
    if (!begin(&system, &a, args, 1, NONE_WRITTEN) || a.size[0] != system.mesh->state_size)
        return end(&system, &a, NULL);
    const int64_t *firsts = BYTES(int64_t, args[2]);
    PyObject *array = new_array(pair(POINT_ROWS, firsts[system.mesh->elements]), &out);
    if (array) on(&system)->sample(&system, a.data[0], firsts, out);
    return end(&system, &a, array);
}
