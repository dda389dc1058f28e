/* The linearised balance and its factors. tangent.py is the definition. */

/* The change of stretch at some nodes, without what a stress adds to it directly. */
INLINE vec stretching(const Sections *at, int node, Vector eta, Vector turn, Vector force) {
    vec pulling = dot(vector_at(at->lever, node), turn) + dot(tangent_at(at, node), force);
    return pulling * load(at->axial_compliance + node) - dot(vector_at(at->coupling, node), eta);
}

/* The change of -M' there. */
INLINE Vector moment_rate(const Sections *at, int node, vec stretch, Vector turn, Vector force) {
    const Vector tangent = tangent_at(at, node);
    const Vector swinging = plus_cross(cross(tangent, force), cross(turn, tangent), vector_at(at->force, node));
    return plus_times(times(vector_at(at->lever, node), stretch), swinging, stretch_at(at, node));
}

INLINE Vector turn_at(const Rod *rod, const Sections *at, int node, const Field *eta, const double *start) {
    return plus_times(splat_vector(start), apply_each(rod->rule->from_start, eta, node), splat(at->element->length));
}

INLINE void add_turn(const Rod *rod, const Sections *at, const Field *eta, double *turn) {
    Vector gained = {{0}};
    EACH_NODE gained = plus_times(gained, vector_at(eta, node), weights_at(rod, at, node));
    add_total(turn, gained);
}

/* Turns the offset of the law at an element's end into the change of wrench at its start. */
INLINE void carry(const Rod *rod, const Sections *at, const Field *eta, const double *start,
                  const double *axial_stress, double wrench[6]) {
    double end[3] = {start[0], start[1], start[2]};
    add_turn(rod, at, eta, end);
    EACH(row, 6) wrench[row] += at->law[0][row] * end[0] + at->law[1][row] * end[1] + at->law[2][row] * end[2];
    const Vector force = splat_vector(wrench + 3);
    Vector gained = {{0}};
    EACH_NODE {
        const Vector turn = turn_at(rod, at, node, eta, start);
        vec stretch = stretching(at, node, vector_at(eta, node), turn, force);
        if (axial_stress) stretch += load(axial_stress + node) * load(at->axial_compliance + node);
        gained = plus_times(gained, moment_rate(at, node, stretch, turn, force), weights_at(rod, at, node));
    }
    add_total(wrench, gained);
}

/* What a change of wrench at the element's end does to its equations. */
INLINE Vector pushed(const Sections *at, int node, const double *wrench) {
    return plus(splat_vector(wrench), along(axes_at(at->push[0], node), splat_vector(wrench + 3)));
}

INLINE void divide(const Sections *at, const Field *sources, Field *eta) {
    EACH_NODE {
        Vector sums[3] = {{{0}}};
        EACH(axis, 3) EACH(other, NODES)
            sums[axis] = plus_times(sums[axis], vector_at(at->inverse[axis][other], node), splat(sources[axis][other]));
        set_vector(eta, node, plus(plus(sums[0], sums[1]), sums[2]));
    }
}

/* Gauss-Jordan in place, a node at a time from the tip. Gives the count of negative pivots. */
APART int invert(Field matrix[3][NODES][3]) {
    static const double ORDER[NODES] = {0, 1, 2, 3, 4, 5, 6, 7};
    int negative = 0;
    for (int pivot = NODES - 1; pivot >= 0; pivot--) {
        double block[3][3], inverse[3][3];
        EACH(row, 3) EACH(column, 3) block[row][column] = matrix[column][pivot][row][pivot];
        EACH(row, 3) EACH(column, 3) {
            const int r1 = (row + 1) % 3, r2 = (row + 2) % 3, c1 = (column + 1) % 3, c2 = (column + 2) % 3;
            inverse[column][row] = block[r1][c1] * block[r2][c2] - block[r1][c2] * block[r2][c1];
        }
        const double determinant = block[0][0] * inverse[0][0] + block[0][1] * inverse[1][0] + block[0][2] * inverse[2][0];
        const bool first = block[2][2] > 0, second = inverse[0][0] > 0, third = determinant > 0;
        negative += !first + (first != second) + (second != third);
        const double scale = 1 / determinant;
#if LANES < NODES
        /* Kept apart, since the first lanes' turn overwrites what the others still need. */
        double factors[3][NODES][3];
        EACH(axis, 3) EACH(other, NODES) EACH(row, 3) factors[axis][other][row] = matrix[axis][other][row][pivot];
#define FACTOR(row) factors[axis][other][row]
#else
#define FACTOR(row) matrix[axis][other][row][pivot]
#endif
        for (int node = 0; node < NODES; node += LANES) {
            const mask own = (mask)(load(ORDER + node) == (double)pivot);
            const vec one = choose(own, splat(1), splat(0)), others = 1 - one;
            Vector old[3], new[3];
            EACH(axis, 3) old[axis] = plus_times(times(vector_at(matrix[axis][pivot], node), others), unit(axis), one);
            EACH(axis, 3) {
                const Vector column = {splat(inverse[0][axis]), splat(inverse[1][axis]), splat(inverse[2][axis])};
                new[axis] = times(along((Axes){old[0], old[1], old[2]}, column), splat(scale));
            }
            /* From the tip, so that the next pivot's columns are ready first. */
            for (int step = 1; step < NODES; step++) EACH(axis, 3) {
                const int other = (pivot - step) & (NODES - 1);
                Vector column = times(vector_at(matrix[axis][other], node), others);
                EACH(row, 3) column = plus_times(column, new[row], splat(-FACTOR(row)));
                set_vector(matrix[axis][other], node, column);
            }
            EACH(axis, 3) set_vector(matrix[axis][pivot], node, new[axis]);
        }
    }
    return negative;
}

/* Fills in the columns for one axis of eta, and the right-hand side for that axis of the turn. */
INLINE void assemble(const Rod *rod, Sections *at, const int axis, Field *sources) {
    const Collocation *rule = rod->rule;
    const double length = at->element->length;
    const Vector none = {{0}}, direction = unit(axis);
    Field direct[3], by_turn[3], rate_by_eta[3], rate_by_turn[3], through_end[3];
    EACH_NODE {
        const Axes axes = axes_at(at->axes, node);
        const Vector coupling = vector_at(at->coupling, node), lever = vector_at(at->lever, node);
        const Axes section = {vector_at(at->section[0], node), vector_at(at->section[1], node), vector_at(at->section[2], node)};
        const Vector own = {component(axes.x, axis), component(axes.y, axis), component(axes.z, axis)};
        const vec by_eta = -component(coupling, axis), axial = load(at->section[3][3] + node);
        set_vector(direct, node, plus_times(along(axes, along(section, own)), coupling, by_eta * axial));
        set_vector(rate_by_eta, node, times(lever, by_eta * length));
        const vec turning = component(lever, axis);
        set_vector(by_turn, node, plus_cross(times(coupling, turning), direction, vector_at(at->moment, node)));
        const vec stretch = turning * load(at->axial_compliance + node);
        set_vector(rate_by_turn, node, times(moment_rate(at, node, stretch, direction, none), splat(length)));
        set_vector(through_end, node, pushed(at, node, at->law[axis]));
    }
    static const double IDENTITY[2 * NODES] = {[NODES] = 1};
    for (int node = 0; node < NODES; node += LANES) for (int row = 0; row < 3; row++) {
        vec spread[NODES], sum = {0};
        EACH(between, NODES) sum += spread[between] = load(rule->to_end[between] + node) * rate_by_turn[row][between];
        const vec turning = load(by_turn[row] + node), end = load(through_end[row] + node);
        store(sources[row] + node, end - turning + sum);
        EACH(other, NODES) {
            vec entry = turning * load(rule->from_start[other] + node) - end * rule->weights[other];
            EACH(between, NODES) entry -= spread[between] * rule->from_start[other][between];
            entry = entry * length - load(rule->to_end[other] + node) * rate_by_eta[row][other];
            store(at->inverse[axis][other][row] + node, entry + load(direct[row] + node) * load(IDENTITY + NODES + node - other));
        }
    }
}

INLINE void add_to_law(double *column, Vector moment, Vector force) {
    EACH(row, 3) column[row] += component(moment, row)[0], column[3 + row] += component(force, row)[0];
}

/* Gives the count of modes that are unstable with the tensions held. */
APART int64_t factorise(Rod *rod, const double *applied, bool conservative) {
    const Vector arm = splat_vector(rod->arm), none = {{0}};
    double law[3][6] = {{0}};
    EACH(axis, 3) {
        const Vector turn = unit(axis), follower_moment = splat_vector(rod->follower_moment);
        const Vector force = conservative ? none : cross(turn, splat_vector(rod->follower_force));
        const Vector moment = conservative ? times(plus(follower_moment, splat_vector(applied + MOMENT)), splat(0.5)) : follower_moment;
        const Vector swung = cross(cross(turn, arm), splat_vector(rod->tip_force));
        add_to_law(law[axis], plus_cross(plus_cross(swung, arm, force), turn, moment), force);
    }
    int64_t unstable_modes = 0;
    TIP_TO_BASE {
        if (conservative && at->element->point_load >= 0) EACH(axis, 3) {
            const Vector moment = splat_vector(applied + POINT_LOADS + 6 * at->element->point_load + 3);
            add_to_law(law[axis], times(cross(unit(axis), moment), splat(0.5)), none);
        }
        memcpy(at->law, law, sizeof law);
        Field rates[3][3], sources[3][3];
        EACH_NODE {
            const vec compliance = 1 / load(at->section[3][3] + node);
            store(at->axial_compliance + node, compliance);
            set_vector(at->coupling, node, times(along(axes_at(at->axes, node), vector_at(at->section[3], node)), compliance));
            EACH(axis, 3) {
                const vec stretch = component(tangent_at(at, node), axis) * compliance;
                set_vector(rates[axis], node, times(moment_rate(at, node, stretch, none, unit(axis)), splat(at->element->length)));
            }
        }
        EACH_NODE EACH(axis, 3) {
            const Vector coupled = times(vector_at(at->coupling, node), component(tangent_at(at, node), axis));
            set_vector(at->push[axis], node, minus(apply_each(rod->rule->to_end, rates[axis], node), coupled));
        }
        EACH(axis, 3) assemble(rod, at, axis, sources[axis]);
        unstable_modes += invert(at->inverse);
        for (int axis = 0; axis < 3; axis++) {
            const double start[3] = {axis == 0, axis == 1, axis == 2};
            divide(at, sources[axis], at->following[axis]);
            EACH(row, 6) law[axis][row] = 0;
            if (at > rod->first) carry(rod, at, at->following[axis], start, NULL, law[axis]);
        }
    }
    return unstable_modes;
}

/* From `stress`, which is zero beyond the element `last`, to `change`. Gives its size, or else
 * how the tip moves and turns. */
APART double respond(Rod *rod, const Sections *last, double *tip) {
    const bool follows = rod->follower_force[0] || rod->follower_force[1] || rod->follower_force[2];
    double offset[6] = {0}, turn[3] = {0};
    const double unturned[3] = {0};
    TIP_TO_BASE {
        if (at > last) {
            EACH_NODE set_vector(at->eta, node, (Vector){{0}});
            continue;
        }
        Field rate[3], sources[3];
        EACH_NODE {
            const vec stretch = load(at->stress[3] + node) * load(at->axial_compliance + node);
            set_vector(rate, node, times(vector_at(at->lever, node), stretch * at->element->length));
        }
        EACH_NODE {
            Vector source = plus(along(axes_at(at->axes, node), vector_at(at->stress, node)), apply_each(rod->rule->to_end, rate, node));
            source = plus_times(source, vector_at(at->coupling, node), -load(at->stress[3] + node));
            set_vector(sources, node, plus(source, pushed(at, node, offset)));
        }
        divide(at, sources, at->eta);
        if (at > rod->first || follows) carry(rod, at, at->eta, unturned, at->stress[3], offset);
    }
    const Vector force = splat_vector(offset + 3);
    Vector move = {{0}};
    vec size = {0};
    BASE_TO_TIP {
        EACH_NODE set_vector(at->eta, node, plus(vector_at(at->eta, node), along(axes_at(at->following[0], node), splat_vector(turn))));
        EACH_NODE {
            const Vector eta = vector_at(at->eta, node), here = turn_at(rod, at, node, at->eta, turn);
            const vec stretch = stretching(at, node, eta, here, force) + load(at->stress[3] + node) * load(at->axial_compliance + node);
            const Axes axes = axes_at(at->axes, node);
            set_vector(at->change, node, in_axes(axes, eta));
            store(at->change[3] + node, stretch);
            size = larger(size, dot(here, here) + stretch * stretch);
            const Vector advance = plus_times(times(axes.z, stretch), cross(here, axes.z), stretch_at(at, node));
            move = plus_times(move, advance, weights_at(rod, at, node));
        }
        add_turn(rod, at, at->eta, turn);
    }
    if (!tip) return __builtin_sqrt(largest(size));
    keep(tip, cross(splat_vector(turn), splat_vector(rod->arm)));
    add_total(tip, move);
    memcpy(tip + 3, turn, sizeof turn);
    return 0;
}
