/* The rod as friction knows it: coordinates, their forces, and the compliance between them.
 * `Sliding` in sliding.py is the definition. */

#define IN_CELL for (Sections *at = rod->first + law->cell[cell].first_element; at < rod->first + law->cell[cell].past_element; at++)

/* With no load each section balances alone, so its own stiffness is the whole tangent. */
INLINE void invert_sections(const int parts, Rod *rod) {
    BASE_TO_TIP EACH_NODE {
        vec matrix[6][6];
        EACH(row, parts) EACH(column, parts) matrix[row][column] = load(at->section[row][column] + node);
        EACH(pivot, parts) {
            const vec scale = 1 / matrix[pivot][pivot];
            matrix[pivot][pivot] = splat(1);
            EACH(column, parts) matrix[pivot][column] *= scale;
            EACH(row, parts) if (row != pivot) {
                const vec factor = matrix[row][pivot];
                matrix[row][pivot] = splat(0);
                EACH(column, parts) matrix[row][column] -= factor * matrix[pivot][column];
            }
        }
        EACH(row, parts) EACH(column, parts) store(at->flexibility[row][column] + node, matrix[row][column]);
    }
}

INLINE void respond_alone(const int parts, Sections *at) {
    EACH_NODE EACH(row, parts) {
        vec change = {0};
        EACH(column, parts) change += load(at->flexibility[row][column] + node) * load(at->stress[column] + node);
        store(at->change[row] + node, change);
    }
}

/* As `respond`. With no load its size is a bound: every turn counts as if about one axis. */
INLINE double respond_all(const int parts, Rod *rod) {
    if (rod->is_loaded) return respond(rod, rod->last, NULL);
    vec turn = {0}, slid = {0};
    BASE_TO_TIP {
        respond_alone(parts, at);
        EACH_NODE {
            turn += weights_at(rod, at, node) * root(dot(vector_at(at->change, node), vector_at(at->change, node)));
            EACH(way, parts - 3) slid = larger(slid, magnitude(load(at->change[3 + way] + node)));
        }
    }
    return total(turn) + largest(slid);
}

/* Adds what the last response does to one segment's coordinates. */
INLINE void measure(const int parts, Rod *rod, const Law *law, int64_t cell, double *coordinates) {
    IN_CELL {
        vec change[NODES / LANES][6], bend[2] = {{0}};
        EACH_NODE EACH(part, parts) change[node / LANES][part] = weights_at(rod, at, node) * load(at->change[part] + node);
        EACH_NODE EACH(axis, 2) bend[axis] += change[node / LANES][axis];
        EACH(axis, 2) coordinates[law->paths + 2 * cell + axis] += total(bend[axis]);
        EACH_MEMBER {
            vec sum = {0};
            EACH_NODE sum += lengthening_of(parts, at, member, node, change[node / LANES]);
            coordinates[law->cell[cell].first_path + member] -= total(sum);
        }
    }
}

INLINE void find_compliance(const int parts, Rod *rod, const Law *law, double *compliance) {
    memset(compliance, 0, 8 * law->count * law->stride);
    if (!rod->is_loaded) invert_sections(parts, rod);
    EACH_CELL {
        const Cell *own = law->cell + cell;
        if (rod->is_loaded) BASE_TO_TIP EACH(part, parts) EACH_NODE store(at->stress[part] + node, splat(0));
        for (int64_t member = -2; member < own->past_path - own->first_path; member++) { /* the two couples first */
            double *column = compliance + (member < 0 ? law->paths + 2 * cell + 2 + member : own->first_path + member) * law->stride;
            IN_CELL {
                EACH(part, parts) EACH_NODE store(at->stress[part] + node, splat(part == member + 2 && part < 2));
                if (member >= 0) EACH_NODE pull_member(parts, at, member, node, splat(1));
                if (!rod->is_loaded) respond_alone(parts, at);
            }
            if (rod->is_loaded) respond(rod, rod->first + own->past_element - 1, NULL);
            for (int64_t other = rod->is_loaded ? 0 : cell; other < (rod->is_loaded ? law->cells : cell + 1); other++)
                measure(parts, rod, law, other, column);
        }
    }
}

/* The response to the imbalance, which is that of `tensions` all along, with friction's forces.
 * Tension decays as in `earlier`, and has since changed evenly along each path. */
INLINE double respond_with_friction(const int parts, Rod *rod, const Law *law, const Memory *earlier, const double *tensions) {
    const Field *shares = AT(Field, law->friction, law->friction->shares_at);
    EACH_CELL IN_CELL EACH_NODE {
        const double *couple = law->now.forces + law->paths + 2 * cell;
        EACH(part, parts) store(at->stress[part] + node, load(at->imbalance[part] + node) + (part < 2 ? couple[part] : 0));
        EACH_MEMBER {
            const int64_t path = law->cell[cell].first_path + member;
            const vec tension = earlier->entering[path] / (1 + earlier->decay[path] * load(shares[at - rod->first] + node));
            pull_member(parts, at, member, node, tension + (law->now.forces[path] - earlier->forces[path] - tensions[law->path[path].tendon]));
        }
    }
    return respond_all(parts, rod);
}

/* The coordinates after the last response, and each segment's coiling before it. */
INLINE void find_coordinates(const int parts, Rod *rod, Law *law, double *coordinates) {
    EACH_PATH coordinates[path] = -rod->lengthened[path];
    EACH_PATH if (law->path[path].next >= 0) coordinates[law->path[path].next] += rod->lengthened[path];
    EACH_CELL {
        vec x = {0}, y = {0}, turning = {0};
        IN_CELL EACH_NODE {
            const Vector u = curvature_at(at, node);
            const vec weight = weights_at(rod, at, node);
            x += weight * u.x, y += weight * u.y, turning += weight * root(u.x * u.x + u.y * u.y);
        }
        const double bend[2] = {total(x), total(y)}, whole = total(turning);
        const double coiling = whole * whole - bend[0] * bend[0] - bend[1] * bend[1];
        law->bent[cell].coiling = coiling > 0 ? coiling : 0;
        EACH(axis, 2) coordinates[law->paths + 2 * cell + axis] = bend[axis] - law->cell[cell].rest[axis];
        measure(parts, rod, law, cell, coordinates);
    }
}
