/* One element of the linearised balance. tangent.py is the definition. */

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
