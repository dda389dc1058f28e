/* Vectors of LANES doubles, with the geometry and trigonometry that the kernel needs on them. */
#define INLINE static inline __attribute__((always_inline))
#define NOINLINE static __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 16")
/* As FOR, but unrolled, for a count that the compiler knows. */
#define EACH(index, count)                                                                         \
    UNROLL                                                                                         \
    for (int index = 0; index < (count); index++)
#define EACH_LANE(lane) for (int lane = 0; lane < LANES; lane++)

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
typedef double loose_vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

INLINE vec splat(double value) { return value - (vec){0}; }
INLINE vec load(const double *from) { return *(const loose_vec *)from; }
INLINE void store(double *to, vec value) { *(loose_vec *)to = value; }
INLINE vec choose(mask where, vec yes, vec no) {
    return (vec)((where & (mask)yes) | (~where & (mask)no));
}
INLINE vec magnitude(vec value) { return (vec)((mask)value & INT64_MAX); }

#if LANES == 8
INLINE vec root(vec value) { return _mm512_sqrt_pd(value); }
INLINE bool any(mask where) { return _mm512_movepi64_mask((__m512i)where) != 0; }
#elif LANES == 4
INLINE vec root(vec value) { return _mm256_sqrt_pd(value); }
INLINE bool any(mask where) { return _mm256_movemask_pd((__m256d)where) != 0; }
#else
INLINE vec root(vec value) {
    EACH_LANE (lane) value[lane] = sqrt(value[lane]);
    return value;
}
INLINE bool any(mask where) {
    int64_t found = 0;
    EACH_LANE (lane) found |= where[lane];
    return found != 0;
}
#endif

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (mask){__VA_ARGS__})
#endif
#define LIST(...) __VA_ARGS__
#define EXCHANGE(distance, low, high)                                                              \
    EACH (row, LANES)                                                                              \
        if (!(row & distance)) {                                                                   \
            vec first = block[row], second = block[row | distance];                                \
            block[row] = SHUFFLE(first, second, low);                                              \
            block[row | distance] = SHUFFLE(first, second, high);                                  \
        }

INLINE void transpose(vec block[LANES]){
#if LANES == 8
    EXCHANGE(1, LIST(0, 8, 2, 10, 4, 12, 6, 14), LIST(1, 9, 3, 11, 5, 13, 7, 15))
        EXCHANGE(2, LIST(0, 1, 8, 9, 4, 5, 12, 13), LIST(2, 3, 10, 11, 6, 7, 14, 15))
            EXCHANGE(4, LIST(0, 1, 2, 3, 8, 9, 10, 11), LIST(4, 5, 6, 7, 12, 13, 14, 15))
#elif LANES == 4
    EXCHANGE(1, LIST(0, 4, 2, 6), LIST(1, 5, 3, 7)) EXCHANGE(2, LIST(0, 1, 4, 5), LIST(2, 3, 6, 7))
#else
    EXCHANGE(1, LIST(0, 2), LIST(1, 3))
#endif
}

/* Turns the next LANES rows of a table into one vector a column. `rows` is how many the table
 * has left: with plenty, whole vectors may overrun a row's end; near the table's end they must
 * not, and spare lanes repeat the last row. `columns` needs room for PADDED(width). */
INLINE void read_rows(const double *table, int64_t width, int64_t rows, vec *columns) {
    if (rows >= 2 * LANES) {
        for (int64_t first = 0; first < width; first += LANES) {
            vec block[LANES];
            EACH (lane, LANES) block[lane] = load(table + lane * width + first);
            transpose(block);
            EACH (lane, LANES) columns[first + lane] = block[lane];
        }
    } else if (rows == 1) {
        FOR (column, width) columns[column] = splat(table[column]);
    } else {
        FOR (column, width) {
            vec values = {0};
            EACH_LANE (lane) values[lane] = table[(lane < rows ? lane : rows - 1) * width + column];
            columns[column] = values;
        }
    }
}

/* The reverse. It goes backwards through the columns, so that each overrun is overwritten. */
INLINE void write_rows(double *table, int64_t width, int64_t rows, const vec *columns) {
    if (rows >= 2 * LANES) {
        for (int64_t first = (width - 1) / LANES * LANES; first >= 0; first -= LANES) {
            vec block[LANES];
            EACH (lane, LANES) block[lane] = columns[first + lane < width ? first + lane : first];
            transpose(block);
            EACH (lane, LANES) store(table + lane * width + first, block[lane]);
        }
    } else {
        for (int lane = 0; lane < LANES && lane < rows; lane++)
            FOR (column, width) table[lane * width + column] = columns[column][lane];
    }
}

INLINE double sum_lanes(vec value) {
    double sum = 0;
    EACH_LANE (lane) sum += value[lane];
    return sum;
}

INLINE vec polynomial(const double *coefficients, int terms, vec x) {
    vec value = splat(coefficients[terms - 1]);
    UNROLL
    for (int term = terms - 2; term >= 0; term--) value = value * x + coefficients[term];
    return value;
}

INLINE vec polynomial_with_slope(const double *coefficients, int terms, vec x, vec *slope) {
    vec value = splat(coefficients[terms - 1]), rate = value;
    value = value * x + coefficients[terms - 2];
    UNROLL
    for (int term = terms - 3; term >= 0; term--) {
        rate = rate * x + value;
        value = value * x + coefficients[term];
    }
    *slope = rate;
    return value;
}

/* Good to 1e-14 for angles of some hundreds: whole half-turns come off, and Taylor does the rest.
 */
INLINE void sine_cosine(vec angle, vec *sine, vec *cosine) {
    static const double odd[] = {1.0,
                                 -1.0 / 6,
                                 1.0 / 120,
                                 -1.0 / 5040,
                                 1.0 / 362880,
                                 -1.0 / 39916800,
                                 1.0 / 6227020800,
                                 -1.0 / 1307674368000,
                                 1.0 / 355687428096000,
                                 -1.0 / 121645100408832000.0};
    static const double even[] = {1.0,
                                  -1.0 / 2,
                                  1.0 / 24,
                                  -1.0 / 720,
                                  1.0 / 40320,
                                  -1.0 / 3628800,
                                  1.0 / 479001600,
                                  -1.0 / 87178291200,
                                  1.0 / 20922789888000,
                                  -1.0 / 6402373705728000};
    const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the lowest bits */
    vec shifted = angle * 0.318309886183790671538 + rounder, half_turns = shifted - rounder;
    vec rest = angle - half_turns * 3.141592653589793 - half_turns * 1.2246467991473532e-16;
    bits sign = (bits)shifted << 63;
    *sine = (vec)((bits)(rest * polynomial(odd, 10, rest * rest)) ^ sign);
    *cosine = (vec)((bits)polynomial(even, 10, rest * rest) ^ sign);
}

typedef struct {
    vec x, y, z;
} Vector;
typedef struct {
    vec x, y, z, w;
} Quaternion;
typedef struct {
    Vector x, y, z;
} Axes; /* the columns of a rotation matrix */

INLINE Vector splat_vector(const double *v) {
    return (Vector){splat(v[0]), splat(v[1]), splat(v[2])};
}
INLINE Quaternion splat_quaternion(const double *q) {
    return (Quaternion){splat(q[0]), splat(q[1]), splat(q[2]), splat(q[3])};
}
INLINE Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE Vector times(Vector a, vec k) { return (Vector){a.x * k, a.y * k, a.z * k}; }
INLINE Vector plus_times(Vector a, Vector b, vec k) { return plus(a, times(b, k)); }
INLINE vec dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE Vector plus_cross(Vector start, Vector a, Vector b) {
    return (Vector){start.x + a.y * b.z - a.z * b.y, start.y + a.z * b.x - a.x * b.z,
                    start.z + a.x * b.y - a.y * b.x};
}
INLINE Vector cross(Vector a, Vector b) {
    return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

INLINE Vector rotate(Quaternion q, Vector v) {
    Vector axis = {q.x, q.y, q.z}, twice = times(cross(axis, v), splat(2));
    return plus_cross(plus_times(v, twice, q.w), axis, twice);
}

INLINE Axes axes_of(Quaternion q) {
    vec x = 2 * q.x, y = 2 * q.y, z = 2 * q.z;
    return (Axes){{1 - y * q.y - z * q.z, x * q.y + z * q.w, x * q.z - y * q.w},
                  {x * q.y - z * q.w, 1 - x * q.x - z * q.z, y * q.z + x * q.w},
                  {x * q.z + y * q.w, y * q.z - x * q.w, 1 - x * q.x - y * q.y}};
}

INLINE Vector along(Axes axes, Vector v) {
    return plus_times(plus_times(times(axes.x, v.x), axes.y, v.y), axes.z, v.z);
}

/* q * (x, y, 0, w): an unloaded segment never turns about its own tangent. */
INLINE Quaternion bend_by(Quaternion q, vec x, vec y, vec w) {
    return (Quaternion){q.w * x + q.x * w - q.z * y, q.w * y + q.y * w + q.z * x,
                        q.z * w + q.x * y - q.y * x, q.w * w - q.x * x - q.y * y};
}

INLINE Quaternion multiply(Quaternion p, Quaternion q) {
    Quaternion r = bend_by(p, q.x, q.y, q.w);
    return (Quaternion){r.x + p.y * q.z, r.y - p.x * q.z, r.z + p.w * q.z, r.w - p.z * q.z};
}
