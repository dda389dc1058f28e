/* What the kernel offers of the equilibrium. system.py is the definition. */

/* A state to write in, which no step's own memory overlaps. */
INLINE size_t spare_state_at(const System *system) {
    size_t size = step_size(system);
    FOR (index, TERM_KINDS) size += term_size(TERMS[index], system);
    return size;
}
INLINE double *spare_state(const System *system) {
    return (double *)((char *)memory_of(system) + spare_state_at(system));
}

static size_t memory_size(const System *system) {
    return 64 + spare_state_at(system) + 8 * system->mesh->state_size;
}

/* False where the closed form's kernel would not answer. */
NOINLINE bool actuation(const System *system, Input kind, const double *values, double *tensions,
                        double *slack) {
    const int64_t n = system->model->tendons;
    if (kind == DISPLACEMENTS)
        unloaded_tensions(system, values, tensions, slack);
    else
        FOR (tendon, n) tensions[tendon] = values[tendon], slack[tendon] = 0;
    vec columns[PADDED(n)];
    Resultant resultants[system->model->segments];
    read_rows(tensions, n, 1, columns);
    return !any(find_resultants(system->model, columns, resultants));
}

static void unloaded_state(const System *system, const double *tensions, const double *slack,
                           double *state) {
    const Mesh *mesh = system->mesh;
    double *nothing = memset(spare_state(system), 0, 8 * mesh->state_size);
    Step step;
    open_step(&step, system, nothing, (Goal){TENSIONS, tensions, nothing + mesh->load, .share = 1},
              state);
    set_closed_form_strain(&step.rod, tensions);
    memcpy(state + mesh->slack, slack, 8 * system->model->tendons);
    begin(&step, TERMS_WITHOUT_MEMORY);
    state[ONSET] = 0;
    BASE_TO_TIP (at, &step.rod) clear(at->force, 3);
    state[OUTCOME] = finish(&step);
}

static void solve(const System *system, const double *start, const Goal *goal, double *state) {
    Step step;
    open_step(&step, system, start, *goal, state);
    state[FIRST_CORRECTION] = INFINITY;
    state[OUTCOME] = solve_step(&step);
}

/* One whole step, with the checks of continuation.py. False if it needs more care than that. */
static bool advance(const System *system, const double *start, const Goal *goal, double *state) {
    double tensions[system->model->tendons], slack[system->model->tendons];
    if (start[MESH_ERROR] < system->mesh->least_error) return false;
    if (!actuation(system, goal->kind, goal->values, tensions, slack)) return false;
    solve(system, start, goal, state);
    return state[OUTCOME] == SOLVED && !(state[LEAP] > 1) && !(state[SLIP] > 1);
}

/* Advances `state` by one row after another, from the goal's values. Gives how many it solved. */
static int64_t follow(const System *system, double *state, Goal goal, int64_t rows,
                      double *results) {
    const int64_t n = system->model->tendons;
    double *next = spare_state(system);
    for (int64_t row = 0; row < rows; row++, goal.values += n, results += 7 + n) {
        if (!advance(system, state, &goal, next)) return row;
        memcpy(state, next, 8 * system->mesh->state_size);
        memcpy(results, state, 8 * 7);
        memcpy(results + 7, state + system->mesh->tensions, 8 * n);
    }
    return rows;
}

/* Opens a step at this state's strain and tensions. Its backbone is yet to be found. */
INLINE void stand_at(Step *step, const System *system, const double *state, const double *load) {
    const Goal goal = {TENSIONS, state + system->mesh->tensions, load, .share = 1};
    open_step(step, system, state, goal, spare_state(system));
    begin(step, TERMS_WITHOUT_MEMORY);
    step->is_loaded = true; /* the tip's motion needs the coupled tangent */
}

NOINLINE void linearise_at(Step *step, const System *system, const double *state) {
    stand_at(step, system, state, state + system->mesh->load);
    find_backbone(step);
    assemble(step);
    linearise(step, EXACT);
}

static void sensitivities(const System *system, const double *state, bool with_compliance,
                          double *out) {
    const int64_t n = system->model->tendons;
    Step step;
    linearise_at(&step, system, state);
    double *compliance = with_compliance ? step.constraints.compliance : NULL;
    find_sensitivities(&step, out, compliance);
    if (compliance)
        FOR (tendon, n)
            FOR (row, n) out[(6 + row) * n + tendon] = compliance[tendon * PADDED(n) + row];
}

static void sample(const System *system, const double *state, const int64_t *firsts, double *out) {
    Rod rod;
    lay_out(&rod, system, state, memory_of(system));
    integrate_strain(&rod);
    sample_backbone(&rod, firsts, out);
}
