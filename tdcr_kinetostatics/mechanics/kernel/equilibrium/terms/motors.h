/* Motors that hold their position. motors.py is the definition. */

#define LONGEST 1e6
#define LARGEST_SWITCH 0.04

/* With no load. It needs no mesh. */
static void unloaded_tensions(const System *system, const double *pulled_in, double *tensions,
                              double *slack) {
    const int64_t n = system->model->tendons;
    const double *pretension = AT(double, system->model, system->model->pretension_at);
    const double *compliance = system->motors + 2 * PADDED(n);
    double stretched[MAX_TENDONS];
    stretched[0] = 0; /* there is a tendon, but the compiler cannot know */
    bool valid = true;
    FOR (tendon, n) {
        valid &= fabs(pulled_in[tendon]) < LONGEST;
        stretched[tendon] = pulled_in[tendon] + pretension[tendon];
        tensions[tendon] = 0, slack[tendon] = 1;
    }
    ActiveSet active = {.forces = tensions, .gaps = slack};
    if (!valid || !solve_complementarity(n, compliance, stretched, memory_of(system), &active))
        FOR (tendon, n) tensions[tendon] = slack[tendon] = NAN;
}

static bool begin_motors(Step *step, void *own) {
    (void)own;
    if (step->goal.kind != DISPLACEMENTS) return false;
    const Mesh *mesh = step->rod.mesh;
    step->constraints.rows = step->rod.model->tendons;
    FOR (tendon, step->constraints.rows) {
        const double slack = step->active.gaps[tendon] = step->start[mesh->slack + tendon];
        const double read = step->start[mesh->displacements + tendon] - slack;
        step->constraints.targets[tendon] = towards(step, read, step->goal.values[tendon]);
    }
    return true;
}

static void linearise_motors(Step *step, void *own) {
    (void)own;
    if (!step->constraints.deferred) find_sensitivities(step, NULL, step->constraints.compliance);
}

INLINE void pull_all(const int parts, Rod *rod, const double *tensions) {
    BASE_TO_TIP (at, rod)
        EACH_NODE (node)
            FOR (member, at->element->members)
                pull_member(parts, at, member, node, splat(tensions[at->members[member].tendon]),
                            at->imbalance);
}

static bool correct_motors(Step *step, void *own) {
    (void)own;
    if (step->constraints.deferred) return true;
    Rod *rod = &step->rod;
    const int64_t n = rod->model->tendons;
    double shortfall[n], change[n];
    find_displacements(step, shortfall);
    add_pull_in(rod, whole(rod), shortfall);
    FOR (tendon, n) {
        shortfall[tendon] = step->constraints.targets[tendon] - shortfall[tendon];
        change[tendon] = -step->active.forces[tendon];
    }
    if (!solve_constraints(step, shortfall, &step->active)) return false;
    FOR (tendon, n) change[tendon] += step->active.forces[tendon];
    BY_PARTS(pull_all, rod, change);
    respond(step);
    return true;
}

static void commit_motors(Step *step, void *own) {
    (void)own;
    const double *start = step->start;
    bool switched = false;
    FOR (tendon, step->constraints.rows)
        switched |= (step->active.gaps[tendon] > 0) != (start[step->rod.mesh->slack + tendon] > 0);
    if (switched && (step->state[UNSTABLE_MODES] || start[UNSTABLE_MODES]))
        step->state[LEAP] = tip_move(step) / LARGEST_SWITCH;
}

static const Term MOTOR_TERM = {.begin = begin_motors,
                                .linearise = linearise_motors,
                                .correct = correct_motors,
                                .commit = commit_motors};
