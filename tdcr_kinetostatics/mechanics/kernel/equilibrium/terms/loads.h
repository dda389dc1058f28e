/* Weight, and the loads on the tip and the body. loads.py is the definition. */

static bool begin_loads(Step *step, void *own) {
    (void)own;
    const Mesh *mesh = step->rod.mesh;
    bool acts = false;
    FOR (entry, load_size(mesh)) {
        step->state[mesh->load + entry] =
            towards(step, step->start[mesh->load + entry], step->goal.load[entry]);
        acts |= step->state[mesh->load + entry] != 0;
    }
    step->is_loaded |= acts;
    return acts;
}

static void assemble_loads(Step *step, void *own) {
    (void)own;
    Rod *rod = &step->rod;
    const double *applied = step->state + rod->mesh->load;
    const Vector gravity = splat_vector(applied + GRAVITY);
    BASE_TO_TIP (at, rod) {
        const int64_t place = at->element->point_load;
        EACH_NODE (node)
            add_vector(at->force, node, times(gravity, load(at->element->mass_beyond + node)));
        if (place >= 0)
            EACH (part, 6) at->end_wrench[part] += applied[POINT_LOADS + 6 * place + part];
    }
    const Axes axes = axes_of(splat_quaternion(rod->end + 3));
    double follower[6];
    set_triple(follower, along(axes, splat_vector(applied + FOLLOWER_FORCE)));
    set_triple(follower + 3, along(axes, splat_vector(applied + FOLLOWER_MOMENT)));
    EACH (part, 6) rod->tip_wrench[part] += applied[FORCE + part] + follower[part];
    EACH (axis, 3) {
        const int next = (axis + 1) % 3, last = (axis + 2) % 3;
        rod->tip_wrench[axis] += rod->mesh->tip_mass * applied[GRAVITY + axis];
        for (int first = 0; first < 6; first += 3) { /* the axis, crossed with each follower */
            rod->tip_wrench_per_turn[axis][first + next] -= follower[first + last];
            rod->tip_wrench_per_turn[axis][first + last] += follower[first + next];
        }
    }
    for (int64_t entry = MOMENT; entry < load_size(rod->mesh); entry++)
        rod->is_conservative &= applied[entry] == 0;
}

static const Term LOAD_TERM = {.begin = begin_loads, .assemble = assemble_loads};
