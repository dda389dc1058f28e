/* Solving with the factors. `CoupledTangent.respond` in tangent.py is the definition. */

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

INLINE Tangent coupled_tangent(Rod *rod, Loading loading) {
    return (Tangent){factorise_coupled(rod, loading), respond_coupled, coupled_size};
}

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
