/* With no load each section balances alone, so its own stiffness is the whole tangent. This is a
 * shortcut of the kernel's: it gives the strains of tangent.py, and needs no backbone. */

INLINE void invert_sections(const int parts, Rod *rod) {
    BASE_TO_TIP (at, rod)
        EACH_NODE (node) {
            vec matrix[6][6];
            EACH (row, parts)
                EACH (column, parts) matrix[row][column] = load(at->stiffness[row][column] + node);
            EACH (pivot, parts) {
                const vec scale = 1 / matrix[pivot][pivot];
                matrix[pivot][pivot] = splat(1);
                EACH (column, parts) matrix[pivot][column] *= scale;
                EACH (row, parts) {
                    if (row == pivot) continue;
                    const vec factor = matrix[row][pivot];
                    matrix[row][pivot] = splat(0);
                    EACH (column, parts) matrix[row][column] -= factor * matrix[pivot][column];
                }
            }
            EACH (row, parts)
                EACH (column, parts)
                    store(at->flexibility[row][column] + node, matrix[row][column]);
        }
}

INLINE void respond_alone(const int parts, Span span) {
    IN_SPAN (at, span)
        EACH_NODE (node)
            EACH (row, parts) {
                vec change = {0};
                EACH (column, parts)
                    change +=
                        load(at->flexibility[row][column] + node) * load(at->stress[column] + node);
                store(at->change[row] + node, change);
            }
}

static Span respond_local(const Tangent *self, Rod *rod, Span stressed) {
    (void)self;
    BY_PARTS(respond_alone, stressed);
    return stressed;
}

/* A bound: every turn counts as if about one axis. */
static double local_size(const Rod *rod) {
    vec turn = {0}, slid = {0};
    BASE_TO_TIP (at, rod)
        EACH_NODE (node) {
            const Vector bend = vector_at(at->change, node);
            turn += weights_at(rod, at, node) * root(dot(bend, bend));
            for (int part = 3; part < rod->parts; part++)
                slid = larger(slid, magnitude(load(at->change[part] + node)));
        }
    return total(turn) + largest(slid);
}

INLINE Tangent local_tangent(Rod *rod) {
    BY_PARTS(invert_sections, rod);
    return (Tangent){0, respond_local, local_size};
}
