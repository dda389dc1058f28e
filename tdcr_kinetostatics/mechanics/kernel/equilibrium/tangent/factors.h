/* The factorisation, from the tip to the base. `CoupledTangent` in tangent.py is the definition. */

/* Gauss-Jordan in place, a node at a time from the tip. Gives the count of negative pivots. */
NOINLINE int invert(Field matrix[3][NODES][3]) {
    static const double ORDER[] = {0, 1, 2, 3, 4, 5, 6, 7};
    int negative = 0;
    for (int pivot = NODES - 1; pivot >= 0; pivot--) {
        double block[3][3], inverse[3][3];
        EACH (row, 3)
            EACH (column, 3) block[row][column] = matrix[column][pivot][row][pivot];
        EACH (row, 3)
            EACH (column, 3) {
                const int r1 = (row + 1) % 3, r2 = (row + 2) % 3, c1 = (column + 1) % 3,
                          c2 = (column + 2) % 3;
                inverse[column][row] =
                    block[r1][c1] * block[r2][c2] - block[r1][c2] * block[r2][c1];
            }
        const double determinant =
            block[0][0] * inverse[0][0] + block[0][1] * inverse[1][0] + block[0][2] * inverse[2][0];
        const bool first = block[2][2] > 0, second = inverse[0][0] > 0, third = determinant > 0;
        negative += !first + (first != second) + (second != third);
        const double scale = 1 / determinant;
#if LANES < NODES
        /* Kept apart, since the first lanes' turn overwrites what the others still need. */
        double factors[3][NODES][3];
        EACH (axis, 3)
            EACH (other, NODES)
                EACH (row, 3) factors[axis][other][row] = matrix[axis][other][row][pivot];
#define FACTOR(row) factors[axis][other][row]
#else
#define FACTOR(row) matrix[axis][other][row][pivot]
#endif
        for (int node = 0; node < NODES; node += LANES) {
            const mask own = (mask)(load(ORDER + node) == (double)pivot);
            const vec one = choose(own, splat(1), splat(0)), others = 1 - one;
            Vector old[3], new[3];
            EACH (axis, 3)
                old[axis] = plus_times(times(vector_at(matrix[axis][pivot], node), others),
                                       unit(axis), one);
            EACH (axis, 3) {
                const Vector column = {splat(inverse[0][axis]), splat(inverse[1][axis]),
                                       splat(inverse[2][axis])};
                new[axis] = times(along((Axes){old[0], old[1], old[2]}, column), splat(scale));
            }
            /* From the tip, so that the next pivot's columns are ready first. */
            for (int step = 1; step < NODES; step++)
                EACH (axis, 3) {
                    const int other = (pivot - step) & (NODES - 1);
                    Vector column = times(vector_at(matrix[axis][other], node), others);
                    EACH (row, 3) column = plus_times(column, new[row], splat(-FACTOR(row)));
                    set_vector(matrix[axis][other], node, column);
                }
            EACH (axis, 3) set_vector(matrix[axis][pivot], node, new[axis]);
        }
    }
    return negative;
}

/* Fills in the columns for one axis of eta, and the right-hand side for that axis of the turn. */
INLINE void fill_columns(const int parts, const Rod *rod, Sections *at, const int axis,
                         Field *sources) {
    const Collocation *rule = rod->rule;
    const double length = at->element->length;
    const Vector none = {0}, direction = unit(axis);
    Field direct[3], by_turn[3], rate_by_eta[3], rate_by_turn[3], through_end[3];
    EACH_NODE (node) {
        const Axes axes = axes_at(at->axes, node);
        const Axes section = {vector_at(at->stiffness[0], node), vector_at(at->stiffness[1], node),
                              vector_at(at->stiffness[2], node)};
        const Vector own = {component(axes.x, axis), component(axes.y, axis),
                            component(axes.z, axis)};
        Vector stiffness = along(axes, along(section, own)), bent = none,
               turned = cross(direction, vector_at(at->moment, node));
        Vector swung = swinging(at, node, direction, none);
        EACH (way, parts - 3) {
            const Vector coupling = vector_at(at->slides[way].coupling, node),
                         lever = vector_at(at->slides[way].lever, node);
            const vec compliance = load(at->slides[way].compliance + node);
            stiffness = plus_times(stiffness, coupling, -component(coupling, axis) / compliance);
            bent = plus_times(bent, lever, -component(coupling, axis));
            turned = plus_times(turned, coupling, component(lever, axis));
            swung = plus_times(swung, lever, component(lever, axis) * compliance);
        }
        set_vector(direct, node, stiffness), set_vector(by_turn, node, turned);
        set_vector(rate_by_eta, node, times(bent, splat(length))),
            set_vector(rate_by_turn, node, times(swung, splat(length)));
        set_vector(through_end, node, pushed(at, node, at->law[axis]));
    }
    static const double IDENTITY[2 * NODES] = {[NODES] = 1};
    for (int node = 0; node < NODES; node += LANES)
        for (int row = 0; row < 3; row++) {
            vec spread[NODES], sum = {0};
            EACH (between, NODES)
                sum += spread[between] =
                    load(rule->to_end[between] + node) * rate_by_turn[row][between];
            const vec turning = load(by_turn[row] + node), end = load(through_end[row] + node);
            store(sources[row] + node, end - turning + sum);
            EACH (other, NODES) {
                vec entry =
                    turning * load(rule->from_start[other] + node) - end * rule->weights[other];
                EACH (between, NODES) entry -= spread[between] * rule->from_start[other][between];
                entry = entry * length - load(rule->to_end[other] + node) * rate_by_eta[row][other];
                store(at->inverse[axis][other][row] + node,
                      entry + load(direct[row] + node) * load(IDENTITY + NODES + node - other));
            }
        }
}

INLINE void fill_matrix(const int parts, const Rod *rod, Sections *at, Field sources[3][3]) {
    Field rates[3][3];
    EACH_NODE (node) {
        find_slides(parts, at, node);
        EACH (axis, 3) {
            Vector rate = cross(vector_at(at->velocity, node), unit(axis)), coupled = {0};
            EACH (way, parts - 3) {
                const Slide *slide = at->slides + way;
                const vec share = load(slide->direction[axis] + node);
                rate = plus_times(rate, vector_at(slide->lever, node),
                                  share * load(slide->compliance + node));
                coupled = plus_times(coupled, vector_at(slide->coupling, node), -share);
            }
            set_vector(rates[axis], node, times(rate, splat(at->element->length)));
            set_vector(at->push[axis], node, coupled);
        }
    }
    EACH_NODE (node)
        EACH (axis, 3)
            set_vector(at->push[axis], node,
                       plus(vector_at(at->push[axis], node),
                            apply_each(rod->rule->to_end, rates[axis], node)));
    EACH (axis, 3) fill_columns(parts, rod, at, axis, sources[axis]);
}

INLINE void add_to_law(double *column, Vector moment, Vector force) {
    EACH (row, 3)
        column[row] += component(moment, row)[0], column[3 + row] += component(force, row)[0];
}

INLINE void add_conservative_moment(double law[3][6], const double *moment) {
    EACH (axis, 3)
        add_to_law(law[axis], times(cross(unit(axis), splat_vector(moment)), splat(0.5)),
                   (Vector){0});
}

/* Gives the count of negative pivots. */
NOINLINE int64_t factorise_coupled(Rod *rod, Loading loading) {
    const Vector arm = splat_vector(rod->arm), none = {0};
    double law[3][6] = {0};
    rod->has_follower_force = false;
    EACH (axis, 3) {
        const double *per_turn = rod->tip_wrench_per_turn[axis];
        add_to_law(law[axis], cross(cross(unit(axis), arm), splat_vector(rod->tip_wrench)), none);
        if (loading == CONSERVATIVE) continue;
        const Vector force = splat_vector(per_turn);
        add_to_law(law[axis], plus_cross(splat_vector(per_turn + 3), arm, force), force);
        rod->has_follower_force |= per_turn[0] || per_turn[1] || per_turn[2];
    }
    if (loading == CONSERVATIVE) add_conservative_moment(law, rod->tip_wrench + 3);
    int64_t unstable_modes = 0;
    TIP_TO_BASE (at, rod) {
        if (loading == CONSERVATIVE) add_conservative_moment(law, at->end_wrench + 3);
        memcpy(at->law, law, sizeof law);
        Field sources[3][3];
        BY_PARTS(fill_matrix, rod, at, sources);
        unstable_modes += invert(at->inverse);
        for (int axis = 0; axis < 3; axis++) {
            const double start[3] = {axis == 0, axis == 1, axis == 2};
            divide(at, sources[axis], at->following[axis]);
            EACH (row, 6) law[axis][row] = 0;
            if (at > rod->first)
                BY_PARTS(carry, rod, at, at->following[axis], start, false, law[axis]);
        }
    }
    return unstable_modes;
}
