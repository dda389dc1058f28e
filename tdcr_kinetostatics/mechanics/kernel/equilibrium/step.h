/* All that one Newton solve works on. step.py and terms/__init__.py are the definition. */

#define MAX_TERMS 8

typedef struct Step Step;

/* One effect. It leaves NULL what it does not need. `own` is its own memory, of `size` bytes, which
 * lasts for the solve; it starts on a multiple of 64 and is not cleared. */
typedef struct {
    bool has_memory;
    size_t (*size)(const System *);
    bool (*begin)(Step *, void *own);
    void (*assemble)(Step *, void *own);
    void (*linearise)(Step *, void *own);
    bool (*correct)(Step *, void *own);
    void (*commit)(Step *, void *own);
} Term;

typedef struct {
    int64_t rows;
    bool deferred;
    double *targets;
    double *compliance, *scratch; /* room for two matrices of padded columns */
} Constraints;

struct Step {
    const System *system;
    const double *start;
    double *state;
    Goal goal;
    Rod rod; /* the strain, backbone, balance, paths, factors and correction */
    Tangent rod_tangent;
    const Tangent *tangent; /* that, or one that a term has put in its place */
    ActiveSet active;       /* its forces and gaps are the state's tensions and slack */
    Constraints constraints;
    bool is_loaded; /* a term that adds a load sets this in `begin` */
    bool is_smooth;
    bool reuses_tangent; /* the sections' stiffness is then the last one: add nothing to it */
    char *unused_memory;
    int term_count;
    struct {
        const Term *kind;
        void *own;
    } terms[MAX_TERMS]; /* those that act */
};

INLINE size_t aligned(size_t size) { return (size + 63) & ~(size_t)63; }
INLINE void *memory_of(const System *system) { return (void *)aligned((uintptr_t)system->memory); }
INLINE size_t matrix_size(int64_t n) { return 8 * n * PADDED(n); }

INLINE void *take_memory(Step *step, size_t size) {
    void *taken = step->unused_memory;
    step->unused_memory += aligned(size);
    return taken;
}

/* Of what `open_step` takes. */
INLINE size_t step_size(const System *system) {
    const int64_t n = system->model->tendons;
    return rod_size(system->mesh) + aligned(8 * n) + 2 * matrix_size(n);
}

INLINE void open_step(Step *step, const System *system, const double *start, Goal goal,
                      double *state) {
    const Mesh *mesh = system->mesh;
    const int64_t n = system->model->tendons;
    step->system = system, step->start = start, step->state = state, step->goal = goal;
    step->unused_memory = memory_of(system);
    lay_out(&step->rod, system, start, take_memory(step, rod_size(mesh)));
    step->active = (ActiveSet){.forces = state + mesh->tensions, .gaps = state + mesh->slack};
    step->constraints = (Constraints){.targets = take_memory(step, 8 * n)};
    step->constraints.compliance = take_memory(step, matrix_size(n));
    step->constraints.scratch = take_memory(step, matrix_size(n));
    step->is_loaded = step->reuses_tangent = false, step->is_smooth = true;
    step->term_count = 0;
    memset(state, 0, 8 * mesh->strain);
}

INLINE double towards(const Step *step, double start, double goal) {
    return (1 - step->goal.share) * start + step->goal.share * goal;
}

INLINE Span respond_to(Step *step, Span stressed) {
    return step->tangent->respond(step->tangent, &step->rod, stressed);
}

/* To the imbalance. */
NOINLINE void respond(Step *step) {
    Rod *rod = &step->rod;
    BASE_TO_TIP (at, rod)
        FOR (part, rod->parts)
            EACH_NODE (node) store(at->stress[part] + node, load(at->imbalance[part] + node));
    respond_to(step, whole(rod));
}

/* Since the start, in parts of L. */
INLINE double tip_move(const Step *step) {
    const Rod *rod = &step->rod;
    double square = 0;
    EACH (axis, 3) {
        const double move = rod->end[axis] + rod->arm[axis] - step->start[axis];
        square += move * move;
    }
    return sqrt(square) / rod->mesh->length;
}

/* With the compliance that has been put in `constraints`. There is a row for each tendon. */
INLINE bool solve_constraints(Step *step, const double *shortfall, ActiveSet *active) {
    const Constraints *constraints = &step->constraints;
    return solve_complementarity(step->rod.model->tendons, constraints->compliance, shortfall,
                                 constraints->scratch, active);
}
