/* The tips of slightly different robots, on one robot's factors. perturbation.py is the definition.
 */

/* One Newton step for `other` from the state at which `solved` is linearised. False if it falls. */
INLINE bool perturbed_tip(Step *solved, Step *other, Input kind, const double *values,
                          const double *per_newton, double *pose) {
    Rod *rod = &solved->rod, *theirs = &other->rod;
    const int64_t n = rod->model->tendons;
    BASE_TO_TIP (at, rod) memcpy(theirs->first[at - rod->first].local, at->local, sizeof at->local);
    if (!find_backbone(other)) return false;
    assemble(other);
    BASE_TO_TIP (at, rod)
        memcpy(at->stress, theirs->first[at - rod->first].imbalance, rod->parts * sizeof(Field));
    respond_to(solved, whole(rod));
    double motion[6];
    find_tip_motion(rod, motion);
    if (kind == DISPLACEMENTS) {
        const double *tensions = solved->active.forces;
        double shortfall[n], forces[n], gaps[n];
        find_displacements(other, shortfall);
        add_pull_in(rod, whole(rod), shortfall);
        FOR (tendon, n) shortfall[tendon] = values[tendon] - shortfall[tendon];
        ActiveSet found = {memcpy(forces, tensions, 8 * n),
                           memcpy(gaps, solved->start + rod->mesh->slack, 8 * n),
                           solved->start[UNSTABLE_MODES], false};
        if (!solve_constraints(solved, shortfall, &found) || found.fell) return false;
        FOR (tendon, n)
            EACH (row, 6)
                motion[row] += per_newton[row * n + tendon] * (forces[tendon] - tensions[tendon]);
    }
    const double turn[4] = {motion[3] / 2, motion[4] / 2, motion[5] / 2, 1};
    Field turned[4];
    set_quaternion(turned, 0,
                   normalised(multiply(splat_quaternion(turn), splat_quaternion(theirs->end + 3))));
    EACH (part, 7)
        pose[part] =
            part < 3 ? theirs->end[part] + theirs->arm[part] + motion[part] : turned[part - 3][0];
    return true;
}

static void perturb(const System *system, const System *others, int64_t count, const double *state,
                    Input kind, const double *values, const double *loads, double *poses) {
    Step solved, other;
    double per_newton[6 * system->model->tendons];
    linearise_at(&solved, system, state);
    if (kind == DISPLACEMENTS)
        find_sensitivities(&solved, per_newton, solved.constraints.compliance);
    FOR (index, count) {
        stand_at(&other, others + index, state, loads + index * load_size(system->mesh));
        if (!perturbed_tip(&solved, &other, kind, values, per_newton, poses + 7 * index))
            EACH (part, 7) poses[7 * index + part] = NAN;
    }
}
