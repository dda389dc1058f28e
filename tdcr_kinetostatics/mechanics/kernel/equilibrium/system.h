/* The Newton loop, and what is read from its states. system.py is the definition. */

#define LARGEST_CORRECTION 0.5
#define LARGEST_FALL 0.01
#define LARGEST_SWITCH 0.04
#define REUSE 3e-4
#define REUSE_WITH_FRICTION 3e-3
#define STICK_SLIP 0.03
#define TIGHT 1e-6
#define MAX_ITERATIONS 20
#define LONGEST 1e6

static void unloaded_tensions(const System *system, const double *pulled_in, double *tensions, double *slack) {
    const int64_t n = system->model->tendons;
    const double *pretension = AT(double, system->model, system->model->pretension_at);
    double stretched[MAX_TENDONS];
    stretched[0] = 0; /* there is a tendon, but the compiler cannot know */
    int64_t unstable_modes = 0;
    bool valid = true, fell = false;
    EACH_TENDON {
        valid &= __builtin_fabs(pulled_in[tendon]) < LONGEST;
        stretched[tendon] = pulled_in[tendon] + pretension[tendon], slack[tendon] = 1;
    }
    const double *compliance = system->motors + 2 * PADDED(n);
    if (!valid || !hold(n, compliance, stretched, scratch_of(system), tensions, slack, &unstable_modes, &fell))
        EACH_TENDON tensions[tendon] = slack[tendon] = __builtin_nan("");
}

/* False where the closed form's kernel would not answer. */
static bool actuation(const System *system, const double *values, bool held, double *tensions, double *slack) {
    const int64_t n = system->model->tendons;
    if (held) unloaded_tensions(system, values, tensions, slack);
    else EACH_TENDON tensions[tendon] = values[tendon], slack[tendon] = 0;
    vec columns[PADDED(n)];
    Resultant resultants[system->model->segments];
    read_rows(tensions, n, 1, columns);
    return !any(find_resultants(system->model, columns, resultants));
}

/* Fills in what is read from a state, given its load, tensions and slack. */
APART void finish(Rod *rod, double *state) {
    const Mesh *mesh = rod->mesh;
    state[OUTCOME] = COARSE;
    if (!find_backbone(rod)) return;
    find_loads(rod, state + mesh->load);
    BY_PARTS(find_paths, rod, state + mesh->tensions, false, state + mesh->displacements);
    EACH(part, 7) state[part] = rod->end[part] + (part < 3 ? rod->arm[part] : 0);
    state[MARGIN] = ENDLESS;
    BASE_TO_TIP {
        const double margin = margin_of(rod, at), error = mesh_error_of(rod, at);
        if (margin < state[MARGIN]) state[MARGIN] = margin, state[WEAKEST_ELEMENT] = at - rod->first;
        if (!(error <= state[MESH_ERROR])) state[MESH_ERROR] = error;
        if (at->element->junction >= 0)
            memcpy(state + mesh->segment_ends + 7 * at->element->junction, at < rod->last ? at[1].start : rod->end, sizeof rod->end);
        memcpy(state + strain_at(rod, at), at->strain, rod->parts * sizeof(Field));
    }
    if (state[MESH_ERROR] <= MESH_TOLERANCE) state[OUTCOME] = state[MARGIN] > 0 ? SOLVED : PAST_LIMIT;
}

static void unloaded_state(const System *system, const double *tensions, const double *slack, double *state) {
    Rod storage, *rod = &storage;
    lay_out(rod, system, NULL);
    memset(state, 0, 8 * rod->mesh->state_size);
    memcpy(state + rod->mesh->tensions, tensions, 8 * rod->model->tendons);
    memcpy(state + rod->mesh->slack, slack, 8 * rod->model->tendons);
    BASE_TO_TIP EACH_NODE {
        vec stress[6] = {{0}};
        EACH_MEMBER {
            PLACE_OF_MEMBER;
            stress[0] -= tensions[own->tendon] * y, stress[1] += tensions[own->tendon] * x, stress[3] -= tensions[own->tendon];
        }
        EACH_PART store(at->strain[part] + node, stress[part] / load(at->element->stiffness[part] + node));
    }
    finish(rod, state);
}

/* The response to a newton on each tendon: the tip's in `tips`, or NULL, and the compliance. */
APART void find_sensitivities(Rod *rod, double *tips, bool with_compliance) {
    const int64_t n = rod->model->tendons;
    double newtons[n], tip[6];
    EACH_TENDON newtons[tendon] = 0;
    EACH_TENDON {
        BASE_TO_TIP EACH_PART EACH_NODE store(at->stress[part] + node, splat(0));
        newtons[tendon] = 1;
        const Sections *anchor = BY_PARTS(pull, rod, newtons);
        newtons[tendon] = 0;
        respond(rod, anchor, tip);
        if (tips) EACH(row, 6) tips[row * n + tendon] = tip[row];
        if (!with_compliance) continue;
        double *column = rod->compliance + tendon * PADDED(n);
        for (int64_t row = 0; row < PADDED(n); row += LANES) store(column + row, splat(0));
        BY_PARTS(add_pull_in, rod, column);
        column[tendon] += rod->tendon_compliance[tendon];
    }
}

static void sensitivities(const System *system, const double *state, bool with_compliance, double *out) {
    Rod storage, *rod = &storage;
    lay_out(rod, system, state);
    const int64_t n = rod->model->tendons;
    double displacements[n];
    find_backbone(rod);
    find_balance(rod, state + rod->mesh->tensions, state + rod->mesh->load, displacements);
    factorise(rod, state + rod->mesh->load, false);
    find_sensitivities(rod, out, with_compliance);
    if (with_compliance) EACH_TENDON
        for (int64_t row = 0; row < n; row++) out[(6 + row) * n + tendon] = rod->compliance[tendon * PADDED(n) + row];
}

INLINE void stress_by_imbalance(Rod *rod) { BASE_TO_TIP memcpy(at->stress, at->imbalance, rod->parts * sizeof(Field)); }

/* The response to the imbalance, with the tensions that keep the motors at `values`, if any. */
INLINE bool correct(Rod *rod, const double *values, double *reached, Held *held, double *size) {
    const int64_t n = rod->model->tendons;
    double wanted[n], found[n], *tensions = held->tensions;
    stress_by_imbalance(rod);
    *size = respond(rod, rod->last, NULL);
    if (!values) return true;
    BY_PARTS(add_pull_in, rod, reached);
    EACH_TENDON wanted[tendon] = values[tendon] - reached[tendon];
    EACH_TENDON for (int64_t row = 0; row < n; row++) wanted[row] += rod->compliance[tendon * PADDED(n) + row] * tensions[tendon];
    if (!hold(n, rod->compliance, wanted, rod->scratch, found, held->slack, &held->unstable_modes, &held->fell)) return false;
    EACH_TENDON wanted[tendon] = found[tendon] - tensions[tendon], tensions[tendon] = found[tendon];
    stress_by_imbalance(rod);
    BY_PARTS(pull, rod, wanted);
    *size = respond(rod, rod->last, NULL);
    return true;
}

INLINE bool twin_is_stable(Rod *rod, const double *applied, const double *slack) {
    bool any_moment = false;
    for (int64_t entry = MOMENT; entry < rod->mesh->strain - rod->mesh->load; entry++) any_moment |= applied[entry] != 0;
    if (!any_moment) return false;
    const int64_t unstable_modes = factorise(rod, applied, true);
    find_sensitivities(rod, NULL, true);
    return unstable_modes <= caught_modes(rod->model->tendons, rod->compliance, slack, rod->scratch);
}

INLINE double tip_move(const Rod *rod, const double *start) {
    const Vector move = minus(plus(splat_vector(rod->end), splat_vector(rod->arm)), splat_vector(start));
    return __builtin_sqrt(dot(move, move)[0]) / rod->mesh->length;
}

static void solve(const System *system, const double *start, const double *goal, bool held,
                  const double *goal_load, double share, double tolerance, double viscosity,
                  double *state) {
    Rod storage, *rod = &storage;
    lay_out(rod, system, start);
    const Mesh *mesh = rod->mesh;
    const int64_t n = rod->model->tendons;
    double values[n], reached[n];
    double *tensions = state + mesh->tensions, *slack = state + mesh->slack, *applied = state + mesh->load;
    memset(state, 0, 8 * mesh->state_size);
    EACH_TENDON {
        slack[tendon] = held ? start[mesh->slack + tendon] : 0;
        const double origin = held ? start[mesh->displacements + tendon] - slack[tendon] : start[mesh->tensions + tendon];
        values[tendon] = (1 - share) * origin + share * goal[tendon];
        tensions[tendon] = held ? start[mesh->tensions + tendon] : values[tendon];
    }
    for (int64_t entry = 0; entry < mesh->strain - mesh->load; entry++)
        applied[entry] = (1 - share) * start[mesh->load + entry] + share * goal_load[entry];
    state[OUTCOME] = REJECTED, state[FIRST_CORRECTION] = ENDLESS;

    Law storage_of_law, *law = rod->friction ? &storage_of_law : NULL;
    if (law) {
        begin_sliding(law, rod, start, state);
        rod->is_loaded = false;
        for (int64_t entry = 0; entry < mesh->strain - mesh->load; entry++) rod->is_loaded |= applied[entry] != 0;
    }

    double allowed = LARGEST_CORRECTION, previous = 0;
    int64_t unstable_modes;
    bool fell = false, reuse = false;
    for (int iteration = 0;; iteration++) {
        if (iteration == MAX_ITERATIONS) return;
        if (rod->is_loaded && !find_backbone(rod)) return (void)(state[OUTCOME] = COARSE);
        if (fell && tip_move(rod, start) > LARGEST_FALL) return;
        find_balance(rod, tensions, applied, reached);
        if (viscosity) add_viscosity(rod, start, viscosity);
        if (!reuse) {
            if (rod->is_loaded) state[TENSION_MODES] = factorise(rod, applied, false);
            if (law) linearise_sliding(rod, law);
            else if (held) find_sensitivities(rod, NULL, true);
        }
        Held found = {tensions, slack, state[TENSION_MODES], false};
        const double *motors = held ? values : NULL;
        double size;
        if (!(law ? correct_sliding(rod, law, motors, tolerance, &found, &size) : correct(rod, motors, reached, &found, &size))) return;
        unstable_modes = found.unstable_modes;
        if (found.fell) fell = true, allowed = LARGEST_CORRECTION;
        BASE_TO_TIP EACH_PART EACH_NODE
            store(at->strain[part] + node, load(at->strain[part] + node) + load(at->change[part] + node));
        if (!iteration) state[FIRST_CORRECTION] = size;
        const double expected = 100 * tolerance * tolerance * previous * previous;
        if (size < tolerance || (size < 100 * tolerance && size * size * size < expected)) break;
        if (!(size <= allowed || (law && size < STICK_SLIP))) return;
        reuse = !reuse && (law ? size < REUSE_WITH_FRICTION : size < REUSE && size < 0.1 * previous);
        const double shrunk = size * (iteration ? 0.8 : 1.5);
        allowed = shrunk < allowed ? shrunk : allowed, previous = size;
    }
    if (unstable_modes % 2 || (unstable_modes > 0 && !(held && rod->is_loaded && twin_is_stable(rod, applied, slack)))) return;
    finish(rod, state);
    if (law) commit_sliding(law, tensions, share == 1, state + mesh->displacements);
    const double moved = tip_move(rod, start);
    bool switched = false;
    if (held && (state[TENSION_MODES] || start[TENSION_MODES]))
        EACH_TENDON switched |= (slack[tendon] > 0) != (start[mesh->slack + tendon] > 0);
    state[LEAP] = switched * moved / LARGEST_SWITCH;
    if (fell && moved > LARGEST_FALL) state[OUTCOME] = REJECTED;
}

static int64_t follow(const System *system, double *state, const double *rows, int64_t count, bool held,
                      const double *applied, double least_error, double *results) {
    Rod rod;
    lay_out(&rod, system, NULL);
    const int64_t n = system->model->tendons;
    double tensions[n], slack[n], *next = rod.spare_state;
    for (int64_t row = 0; row < count; row++, rows += n, results += 7 + n) {
        if (state[MESH_ERROR] < least_error || !actuation(system, rows, held, tensions, slack)) return row;
        solve(system, state, rows, held, applied, 1, TIGHT, 0, next);
        if (next[OUTCOME] != SOLVED || next[LEAP] > 1) return row;
        memcpy(state, next, 8 * system->mesh->state_size);
        memcpy(results, state, 8 * 7);
        memcpy(results + 7, state + system->mesh->tensions, 8 * n);
    }
    return count;
}
