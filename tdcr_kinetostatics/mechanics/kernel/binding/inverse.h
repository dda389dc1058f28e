/* The Python face of the inverse's step. backends.py is its caller. */

/* step(rates, residual, damping, preferred, floors, ceilings) -> move, or None */
FUNCTION(py_step) {
    Arrays a;
    double *move;
    if (!expect(count, 6, args, 0)) return NULL;
    const double damping = PyFloat_AsDouble(args[2]);
    if (PyErr_Occurred()) return NULL;
    PyObject *const arrays[] = {args[0], args[1], args[3], args[4], args[5]};
    if (!acquire(&a, arrays, 5, NONE_WRITTEN)) return release(&a, NULL);
    const BoxProblem step = {a.size[2], a.size[1], a.data[0], a.data[1],
                             a.data[2], a.data[3], a.data[4], damping};
    if (step.tendons > MAX_TENDONS || a.size[0] != step.rows * step.tendons ||
        a.size[3] != step.tendons || a.size[4] != step.tendons)
        return release(&a, NULL);
    PyObject *array = new_array(PyLong_FromLongLong(step.tendons), &move);
    return release(&a, array ? unless_declined(array, !box_step(&step, move)) : NULL);
}
