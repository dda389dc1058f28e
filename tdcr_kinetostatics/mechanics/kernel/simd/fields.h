/* Fields on one element, LANES nodes at a time, and plain triples of numbers. */

#define EACH_NODE(node)                                                                            \
    UNROLL                                                                                         \
    for (int node = 0; node < NODES; node += LANES)

INLINE Vector vector_at(const Field *field, int node) {
    return (Vector){load(field[0] + node), load(field[1] + node), load(field[2] + node)};
}
INLINE void set_vector(Field *field, int node, Vector v) {
    store(field[0] + node, v.x), store(field[1] + node, v.y), store(field[2] + node, v.z);
}
INLINE Quaternion quaternion_at(const Field *field, int node) {
    Vector v = vector_at(field, node);
    return (Quaternion){v.x, v.y, v.z, load(field[3] + node)};
}
INLINE void set_quaternion(Field *field, int node, Quaternion q) {
    set_vector(field, node, (Vector){q.x, q.y, q.z}), store(field[3] + node, q.w);
}
INLINE Axes axes_at(const Field *field, int node) {
    return (Axes){vector_at(field, node), vector_at(field + 3, node), vector_at(field + 6, node)};
}
INLINE void set_axes(Field *field, int node, Axes axes) {
    set_vector(field, node, axes.x), set_vector(field + 3, node, axes.y),
        set_vector(field + 6, node, axes.z);
}

INLINE Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
INLINE Vector in_axes(Axes axes, Vector v) {
    return (Vector){dot(axes.x, v), dot(axes.y, v), dot(axes.z, v)};
}
INLINE Vector unit(int axis) {
    return (Vector){splat(axis == 0), splat(axis == 1), splat(axis == 2)};
}
INLINE vec component(Vector v, int axis) { return axis == 0 ? v.x : axis == 1 ? v.y : v.z; }
INLINE Quaternion scaled(Quaternion q, vec k) {
    return (Quaternion){q.x * k, q.y * k, q.z * k, q.w * k};
}
INLINE Quaternion normalised(Quaternion q) {
    return scaled(q, 1 / root(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w));
}

/* A matrix, given by its columns, times a field. */
INLINE vec apply(const Field *matrix, const double *field, int node) {
    vec even = load(matrix[0] + node) * field[0], odd = load(matrix[1] + node) * field[1];
    UNROLL
    for (int column = 2; column < NODES; column += 2) {
        even += load(matrix[column] + node) * field[column];
        odd += load(matrix[column + 1] + node) * field[column + 1];
    }
    return even + odd;
}
INLINE Vector apply_each(const Field *matrix, const Field *field, int node) {
    return (Vector){apply(matrix, field[0], node), apply(matrix, field[1], node),
                    apply(matrix, field[2], node)};
}

/* The sum of the lanes, by halves. */
INLINE double total(vec value) {
#if LANES == 8
    value += SHUFFLE(value, value, 4, 5, 6, 7, 0, 1, 2, 3);
    value += SHUFFLE(value, value, 2, 3, 0, 1, 6, 7, 4, 5);
#elif LANES == 4
    value += SHUFFLE(value, value, 2, 3, 0, 1);
#endif
    return value[0] + value[1];
}
INLINE void add_total(double *sum, Vector v) {
    sum[0] += total(v.x), sum[1] += total(v.y), sum[2] += total(v.z);
}

/* These two keep a NaN in `value`, and in `so_far`. */
INLINE vec larger(vec so_far, vec value) {
    return choose((mask)(value > so_far) | (mask)(value != value), value, so_far);
}
INLINE double largest(vec value) {
    double most = value[0];
    EACH (lane, LANES) most = value[lane] > most || value[lane] != value[lane] ? value[lane] : most;
    return most;
}

INLINE void set_triple(double *triple, Vector v) {
    triple[0] = v.x[0], triple[1] = v.y[0], triple[2] = v.z[0];
}

INLINE void clear(Field *fields, int count) {
    FOR (index, count)
        EACH_NODE (node) store(fields[index] + node, splat(0));
}
INLINE void add(double *field, int node, vec value) {
    store(field + node, load(field + node) + value);
}
INLINE void add_vector(Field *field, int node, Vector v) {
    set_vector(field, node, plus(vector_at(field, node), v));
}
