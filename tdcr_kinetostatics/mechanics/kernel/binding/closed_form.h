/* The Python face of the closed form. backends.py is its caller. */

typedef enum { TIP, JACOBIAN } Result;

static PyObject *solve_one(PyObject *const *args, Py_ssize_t count, Result wanted) {
    double tensions[MAX_TENDONS], *out;
    if (!expect(count, 2, args, 1)) return NULL;
    const Model *model = BYTES(Model, args[0]);
    if (!read_vector(args[1], model->tendons, tensions)) Py_RETURN_NONE;
    PyObject *shape = wanted == JACOBIAN ? pair(6, model->tendons) : Py_NewRef(pose_size);
    PyObject *array = new_array(shape, &out);
    if (!array) return NULL;
    return unless_declined(array, (wanted == JACOBIAN ? routines->jacobians
                                                      : routines->tips)(model, tensions, 1, out));
}

FUNCTION(py_tip) { return solve_one(args, count, TIP); }
FUNCTION(py_jacobian) { return solve_one(args, count, JACOBIAN); }

/* As grid.py lays it out, or None. `slack` is NULL if there is none. */
static PyObject *new_shape(const Model *model, const Grid *grid, const double *tensions,
                           const double *slack) {
    double *out, *scratch = PyMem_New(double, 2 * grid->scratch);
    if (!scratch) return PyErr_NoMemory();
    PyObject *array = new_array(PyLong_FromLongLong(grid->size), &out);
    if (array) {
        FOR (tendon, model->tendons)
            out[grid->size - model->tendons + tendon] = slack ? slack[tendon] : 0;
        array = unless_declined(array, !routines->shape(model, grid, tensions, scratch, out));
    }
    PyMem_Free(scratch);
    return array;
}

/* shape(model, grid, tensions) */
FUNCTION(py_shape) {
    double tensions[MAX_TENDONS];
    if (!expect(count, 3, args, 2)) return NULL;
    const Model *model = BYTES(Model, args[0]);
    if (!read_vector(args[2], model->tendons, tensions)) Py_RETURN_NONE;
    return new_shape(model, BYTES(Grid, args[1]), tensions, NULL);
}

/* held_shape(model, grid, motors, displacements) */
FUNCTION(py_held_shape) {
    double pulled_in[MAX_TENDONS], tensions[MAX_TENDONS], slack[MAX_TENDONS];
    if (!expect(count, 4, args, 3)) return NULL;
    System system = {.model = BYTES(Model, args[0]), .motors = BYTES(double, args[2])};
    if (!read_vector(args[3], system.model->tendons, pulled_in)) Py_RETURN_NONE;
    if (!allocate(&system)) return NULL;
    routines->unloaded_tensions(&system, pulled_in, tensions, slack);
    PyMem_RawFree(system.memory);
    return new_shape(system.model, BYTES(Grid, args[1]), tensions, slack);
}

static PyObject *solve_batch(PyObject *const *args, Py_ssize_t count, Result wanted) {
    Arrays a;
    if (!expect(count, 3, args, 1)) return NULL;
    if (!acquire(&a, args + 1, 2, 1)) return release(&a, NULL);
    const Model *model = BYTES(Model, args[0]);
    int64_t rows = a.size[0] / model->tendons, declined;
    if (a.size[1] != rows * (wanted == JACOBIAN ? 6 * model->tendons : 7)) return release(&a, NULL);
    Py_BEGIN_ALLOW_THREADS
    declined = (wanted == JACOBIAN ? routines->jacobians : routines->tips)(model, a.data[0], rows,
                                                                           a.data[1]);
    Py_END_ALLOW_THREADS
    return release(&a, PyLong_FromLongLong(declined));
}

FUNCTION(py_tips) { return solve_batch(args, count, TIP); }
FUNCTION(py_jacobians) { return solve_batch(args, count, JACOBIAN); }
