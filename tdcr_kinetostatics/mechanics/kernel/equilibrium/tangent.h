/* The linearised balance and its factors. tangent.py is the definition. */

/* CONSERVATIVE takes the nearest loads that have a potential, to judge stability by. */
typedef enum { EXACT, CONSERVATIVE } Loading;

/* The loop and the terms know a tangent by these alone. */
typedef struct Tangent {
    /* Gives the count of modes that are unstable with the tensions held. */
    int64_t (*factorise)(Rod *, Loading);
    /* From `stress`, which counts as zero outside the span, to `change`, in the span that it gives.
     */
    Span (*respond)(const struct Tangent *self, Rod *, Span stressed);
    double (*size)(const Rod *); /* of the last response, to the whole rod's stress [rad] */
} Tangent;

INLINE void find_slides(const int parts, Sections *at, int node) {
    const Axes axes = axes_at(at->axes, node);
    Vector resisted[3]; /* by each slide, as a force in the order of `local` */
    EACH (way, parts - 3) {
        Slide *slide = at->slides + way;
        Vector local = unit(way), coupling = vector_at(at->stiffness[3], node), direction = axes.z;
        vec stiffness = load(at->stiffness[3][3] + node);
        if (parts > 4) {
            EACH (before, way)
                local = plus_times(local, vector_at(at->slides[before].local, node),
                                   -dot(resisted[before], local) *
                                       load(at->slides[before].compliance + node));
            resisted[way] = along((Axes){vector_at(at->stiffness[3] + 3, node),
                                         vector_at(at->stiffness[4] + 3, node),
                                         vector_at(at->stiffness[5] + 3, node)},
                                  local);
            coupling = along((Axes){coupling, vector_at(at->stiffness[4], node),
                                    vector_at(at->stiffness[5], node)},
                             local);
            direction = along((Axes){axes.z, axes.x, axes.y}, local),
            stiffness = dot(resisted[way], local);
            set_vector(slide->local, node, local);
        }
        store(slide->compliance + node, 1 / stiffness);
        set_vector(slide->direction, node, direction);
        set_vector(slide->lever, node, cross(direction, vector_at(at->force, node)));
        set_vector(slide->coupling, node, times(along(axes, coupling), 1 / stiffness));
    }
}

/* How far a slide goes, without what a stress adds to it directly. */
INLINE vec sliding(const Slide *slide, int node, Vector eta, Vector turn, Vector force) {
    vec pulling =
        dot(vector_at(slide->lever, node), turn) + dot(vector_at(slide->direction, node), force);
    return pulling * load(slide->compliance + node) - dot(vector_at(slide->coupling, node), eta);
}
INLINE vec free_sliding(const Slide *slide, int node) {
    return load(slide->stress + node) * load(slide->compliance + node);
}

/* The change of -M', without what the slides add. */
INLINE Vector swinging(const Sections *at, int node, Vector turn, Vector force) {
    const Vector velocity = vector_at(at->velocity, node);
    return plus_cross(cross(velocity, force), cross(turn, velocity), vector_at(at->force, node));
}

INLINE Vector turn_at(const Rod *rod, const Sections *at, int node, const Field *eta,
                      const double *start) {
    return plus_times(splat_vector(start), apply_each(rod->rule->from_start, eta, node),
                      splat(at->element->length));
}

INLINE void add_turn(const Rod *rod, const Sections *at, const Field *eta, double *turn) {
    Vector gained = {0};
    EACH_NODE (node) gained = plus_times(gained, vector_at(eta, node), weights_at(rod, at, node));
    add_total(turn, gained);
}

/* Turns the offset of the law at an element's end into the change of wrench at its start. */
INLINE void carry(const int parts, const Rod *rod, const Sections *at, const Field *eta,
                  const double *start, bool stressed, double wrench[6]) {
    double end[3] = {start[0], start[1], start[2]};
    add_turn(rod, at, eta, end);
    EACH (row, 6)
        wrench[row] +=
            at->law[0][row] * end[0] + at->law[1][row] * end[1] + at->law[2][row] * end[2];
    const Vector force = splat_vector(wrench + 3);
    Vector gained = {0};
    EACH_NODE (node) {
        const Vector turn = turn_at(rod, at, node, eta, start);
        Vector rate = swinging(at, node, turn, force);
        EACH (way, parts - 3) {
            vec amount = sliding(at->slides + way, node, vector_at(eta, node), turn, force);
            if (stressed) amount += free_sliding(at->slides + way, node);
            rate = plus_times(rate, vector_at(at->slides[way].lever, node), amount);
        }
        gained = plus_times(gained, rate, weights_at(rod, at, node));
    }
    add_total(wrench, gained);
}

/* What a change of wrench at the element's end does to its equations. */
INLINE Vector pushed(const Sections *at, int node, const double *wrench) {
    return plus(splat_vector(wrench), along(axes_at(at->push[0], node), splat_vector(wrench + 3)));
}

INLINE void divide(const Sections *at, const Field *sources, Field *eta) {
    EACH_NODE (node) {
        Vector sums[3] = {0};
        EACH (axis, 3)
            EACH (other, NODES)
                sums[axis] = plus_times(sums[axis], vector_at(at->inverse[axis][other], node),
                                        splat(sources[axis][other]));
        set_vector(eta, node, plus(plus(sums[0], sums[1]), sums[2]));
    }
}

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

/* From the tip: each element's eta, were its start not to turn. Leaves the change of wrench at the
 * base in `offset`, where a follower force needs it. */
INLINE void sweep_to_base(const int parts, Rod *rod, Span stressed, double offset[6]) {
    const double unturned[3] = {0};
    TIP_TO_BASE (at, rod) {
        const bool is_stressed = stressed.first <= at && at <= stressed.last;
        EACH_NODE (node)
            EACH (way, parts - 3) {
                Slide *slide = at->slides + way;
                vec stress = {0};
                if (is_stressed)
                    stress = parts > 4 ? dot(vector_at(slide->local, node),
                                             vector_at(at->stress + 3, node))
                                       : load(at->stress[3] + node);
                store(slide->stress + node, stress);
            }
        if (at > stressed.last) {
            clear(at->eta, 3);
            continue;
        }
        Field rate[3], sources[3];
        EACH_NODE (node) set_vector(sources, node, pushed(at, node, offset));
        if (is_stressed) {
            EACH_NODE (node) {
                Vector levered = {0};
                EACH (way, parts - 3)
                    levered = plus_times(levered, vector_at(at->slides[way].lever, node),
                                         free_sliding(at->slides + way, node));
                set_vector(rate, node, times(levered, splat(at->element->length)));
            }
            EACH_NODE (node) {
                Vector source = plus(along(axes_at(at->axes, node), vector_at(at->stress, node)),
                                     apply_each(rod->rule->to_end, rate, node));
                EACH (way, parts - 3)
                    source = plus_times(source, vector_at(at->slides[way].coupling, node),
                                        -load(at->slides[way].stress + node));
                add_vector(sources, node, source);
            }
        }
        divide(at, sources, at->eta);
        if (at > rod->first || rod->has_follower_force)
            carry(parts, rod, at, at->eta, unturned, true, offset);
    }
}

INLINE void sweep_to_tip(const int parts, Rod *rod, Vector force) {
    double turn[3] = {0};
    BASE_TO_TIP (at, rod) {
        if (at > rod->first)
            EACH_NODE (node)
                add_vector(at->eta, node,
                           along(axes_at(at->following[0], node), splat_vector(turn)));
        EACH_NODE (node) {
            const Vector eta = vector_at(at->eta, node),
                         here = turn_at(rod, at, node, at->eta, turn);
            Vector local = {0};
            EACH (way, parts - 3) {
                const Slide *slide = at->slides + way;
                const vec amount =
                    sliding(slide, node, eta, here, force) + free_sliding(slide, node);
                local = parts > 4 ? plus_times(local, vector_at(slide->local, node), amount)
                                  : (Vector){.x = amount};
            }
            set_vector(at->turn, node, here);
            set_vector(at->change, node, in_axes(axes_at(at->axes, node), eta));
            EACH (way, parts - 3) store(at->change[3 + way] + node, component(local, way));
        }
        add_turn(rod, at, at->eta, turn);
    }
    memcpy(rod->tip_turn, turn, sizeof turn);
}

static Span respond_coupled(const Tangent *self, Rod *rod, Span stressed) {
    (void)self;
    double offset[6] = {0};
    BY_PARTS(sweep_to_base, rod, stressed, offset);
    BY_PARTS(sweep_to_tip, rod, splat_vector(offset + 3));
    return whole(rod);
}

/* The largest turn, or change of stretch. */
static double coupled_size(const Rod *rod) {
    vec size = {0};
    BASE_TO_TIP (at, rod)
        EACH_NODE (node) {
            vec square = dot(vector_at(at->turn, node), vector_at(at->turn, node));
            for (int part = 3; part < rod->parts; part++)
                square += load(at->change[part] + node) * load(at->change[part] + node);
            size = larger(size, square);
        }
    return sqrt(largest(size));
}

static const Tangent COUPLED_TANGENT = {factorise_coupled, respond_coupled, coupled_size};

/* How the last coupled response moves the tip, and then turns it. */
NOINLINE void find_tip_motion(const Rod *rod, double motion[6]) {
    Vector move = {0};
    BASE_TO_TIP (at, rod)
        EACH_NODE (node) {
            const Axes axes = axes_at(at->axes, node);
            Vector advance = plus_cross(times(axes.z, load(at->change[3] + node)),
                                        vector_at(at->turn, node), vector_at(at->velocity, node));
            if (rod->parts > 4)
                advance = plus_times(plus_times(advance, axes.x, load(at->change[4] + node)),
                                     axes.y, load(at->change[5] + node));
            move = plus_times(move, advance, weights_at(rod, at, node));
        }
    set_triple(motion, cross(splat_vector(rod->tip_turn), splat_vector(rod->arm)));
    add_total(motion, move);
    memcpy(motion + 3, rod->tip_turn, sizeof rod->tip_turn);
}
