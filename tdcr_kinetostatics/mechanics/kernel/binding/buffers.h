/* Arguments and results cross by the buffer protocol, so NumPy's ABI plays no part. */

#define FUNCTION(name)                                                                             \
    static PyObject *name(PyObject *Py_UNUSED(self), PyObject *const *args, Py_ssize_t count)
#define BYTES(type, object) ((const type *)PyBytes_AS_STRING(object))

static PyObject *numpy_empty;

static bool expect(Py_ssize_t count, Py_ssize_t wanted, PyObject *const *args, int packed) {
    bool right = count == wanted;
    for (int index = 0; right && index < packed; index++) right = PyBytes_CheckExact(args[index]);
    if (!right) PyErr_SetString(PyExc_TypeError, "wrong arguments for the kernel");
    return right;
}

static bool holds_doubles(const Py_buffer *view) {
    const char *format = view->format ? view->format : "";
    /* ctypes and scipy.io spell the native byte order out. */
    format += *format == '@' || *format == '=' || *format == (PY_LITTLE_ENDIAN ? '<' : '>');
    return format[0] == 'd' && !format[1];
}

/* Copies one plain vector of floats. Anything else is left for Python to convert or refuse. */
static bool read_vector(PyObject *source, int64_t length, double *values) {
    if (PyList_CheckExact(source) || PyTuple_CheckExact(source)) {
        if (PySequence_Fast_GET_SIZE(source) != length) return false;
        FOR (index, length) {
            PyObject *item = PySequence_Fast_GET_ITEM(source, index);
            if (!PyFloat_Check(item)) return false;
            values[index] = PyFloat_AS_DOUBLE(item);
        }
        return true;
    }
    Py_buffer view;
    /* A subclass, such as a masked array, may mean something else than its buffer says. */
    if (Py_TYPE(source)->tp_base != &PyBaseObject_Type) return false;
    if (PyObject_GetBuffer(source, &view, PyBUF_RECORDS_RO) < 0) {
        PyErr_Clear();
        return false;
    }
    bool plain = view.ndim == 1 && view.shape[0] == length && holds_doubles(&view);
    for (int64_t index = 0; plain && index < length; index++)
        memcpy(values + index, (char *)view.buf + index * (view.strides ? view.strides[0] : 8), 8);
    PyBuffer_Release(&view);
    return plain;
}

/* Of an actuation.Input. */
static Input input_of(PyObject *kind) {
    return PyObject_IsTrue(kind) > 0 ? DISPLACEMENTS : TENSIONS;
}

static PyObject *pair(int64_t rows, int64_t columns) {
    return Py_BuildValue("LL", (long long)rows, (long long)columns);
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

#define NONE_WRITTEN (-1)

/* Of `count` arguments, the one at `written` must be writable. */
static bool acquire(Arrays *arrays, PyObject *const *args, int count, int written) {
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
