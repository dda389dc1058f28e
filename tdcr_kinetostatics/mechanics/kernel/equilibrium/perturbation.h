/* The tips of slightly different robots, on one robot's factors. equilibrium/nudge.py is the definition. */

/* One Newton step for `other` from the state at which `rod` is factorised. `per_newton` is NULL
 * unless the motors hold `values`. */
INLINE bool step_to_tip(Rod *rod, Rod *other, const double *state, const double *values, const double *applied,
                        const double *per_newton, double *pose) {
    const int64_t n = rod->model->tendons;
    const double *tensions = state + rod->mesh->tensions;
    double reached[n], wanted[n], found[n], slack[n], tip[6];
    BASE_TO_TIP memcpy(other->first[at - rod->first].local, at->local, sizeof at->local);
    if (!find_backbone(other)) return false;
    find_balance(other, tensions, applied, reached);
    BASE_TO_TIP memcpy(at->stress, other->first[at - rod->first].imbalance, rod->parts * sizeof(Field));
    respond(rod, rod->last, tip);
    if (per_newton) {
        int64_t unstable_modes = state[TENSION_MODES];
        bool fell = false;
        BY_PARTS(add_pull_in, rod, reached);
        EACH_TENDON wanted[tendon] = values[tendon] - reached[tendon], slack[tendon] = state[rod->mesh->slack + tendon];
        EACH_TENDON for (int64_t row = 0; row < n; row++) wanted[row] += rod->compliance[tendon * PADDED(n) + row] * tensions[tendon];
        if (!hold(n, rod->compliance, wanted, rod->scratch, found, slack, &unstable_modes, &fell) || fell) return false;
        EACH_TENDON EACH(row, 6) tip[row] += per_newton[row * n + tendon] * (found[tendon] - tensions[tendon]);
    }
    const double turn[4] = {tip[3] / 2, tip[4] / 2, tip[5] / 2, 1};
    Field turned[4];
    set_quaternion(turned, 0, normalised(multiply(splat_quaternion(turn), splat_quaternion(other->end + 3))));
    EACH(part, 7) pose[part] = part < 3 ? other->end[part] + other->arm[part] + tip[part] : turned[part - 3][0];
    return true;
}

static void nudge(const System *system, const System *others, int64_t count, const double *state,
                  const double *values, bool held, const double *loads, double *poses) {
    Rod storage, *rod = &storage, other;
    lay_out(rod, system, state);
    const Mesh *mesh = rod->mesh;
    const int64_t n = rod->model->tendons;
    double displacements[n], per_newton[6 * n];
    find_backbone(rod);
    find_balance(rod, state + mesh->tensions, state + mesh->load, displacements);
    factorise(rod, state + mesh->load, false);
    if (held) find_sensitivities(rod, per_newton, true);
    for (int64_t index = 0; index < count; index++, loads += mesh->strain - mesh->load, poses += 7) {
        lay_out(&other, others + index, state);
        if (!step_to_tip(rod, &other, state, values, loads, held ? per_newton : NULL, poses))
            EACH(part, 7) poses[part] = __builtin_nan("");
    }
}
