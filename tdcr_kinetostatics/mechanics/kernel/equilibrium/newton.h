/* Newton's method, as stages that each call every term. newton.py is the definition. */

#include "terms/tendons.h"
#include "terms/loads.h"
#include "terms/viscosity.h"
#include "terms/motors.h"
#include "terms/friction/term.h"

static const Term *const TERMS[] = {&TENDON_TERM, &LOAD_TERM, &VISCOSITY_TERM, &MOTOR_TERM,
                                    &FRICTION_TERM};
#define TERM_KINDS ((int)(sizeof TERMS / sizeof *TERMS))
_Static_assert(TERM_KINDS <= MAX_TERMS, "raise MAX_TERMS");

#define LARGEST_CORRECTION 0.5
#define LARGEST_FALL 0.01
#define REUSE 3e-4
#define REUSE_INEXACT 3e-3
#define CORNER 0.03
#define MAX_ITERATIONS 20

#define CALL_TERMS(stage)                                                                          \
    FOR (index, step->term_count) {                                                                \
        const Term *kind = step->terms[index].kind;                                                \
        if (kind->stage) kind->stage(step, step->terms[index].own);                                \
    }

typedef enum { ALL_TERMS, TERMS_WITHOUT_MEMORY } Choice;

INLINE size_t term_size(const Term *kind, const System *system) {
    return kind->size ? aligned(kind->size(system)) : 0;
}

NOINLINE void begin(Step *step, Choice choice) {
    step->state[ONSET] = towards(step, step->start[ONSET], 1);
    FOR (index, TERM_KINDS) {
        const Term *kind = TERMS[index];
        if (kind->has_memory && choice == TERMS_WITHOUT_MEMORY) continue;
        void *own = take_memory(step, term_size(kind, step->system));
        if (kind->begin && !kind->begin(step, own)) continue;
        step->terms[step->term_count].kind = kind;
        step->terms[step->term_count++].own = own;
    }
}

/* False if an element is bent too far. With no load, nothing needs the backbone until the end. */
INLINE bool find_backbone(Step *step) { return !step->is_loaded || integrate_strain(&step->rod); }

NOINLINE void assemble(Step *step) {
    Rod *rod = &step->rod;
    BY_PARTS(begin_balance, rod, !step->reuses_tangent);
    CALL_TERMS(assemble);
    if (step->is_loaded) integrate_loads(rod);
}

NOINLINE void linearise(Step *step, Loading loading) {
    step->rod_tangent =
        step->is_loaded ? coupled_tangent(&step->rod, loading) : local_tangent(&step->rod);
    step->tangent = &step->rod_tangent;
    CALL_TERMS(linearise);
}

INLINE bool correct(Step *step) {
    Rod *rod = &step->rod;
    step->state[UNSTABLE_MODES] = step->active.unstable_modes = step->tangent->unstable_modes;
    step->active.fell = false;
    respond(step);
    FOR (index, step->term_count) {
        const Term *kind = step->terms[index].kind;
        if (kind->correct && !kind->correct(step, step->terms[index].own)) return false;
    }
    step->active.fell &= step->is_loaded; /* nothing else can make the rod fall */
    BASE_TO_TIP (at, rod)
        FOR (part, rod->parts)
            EACH_NODE (node) add(at->strain[part], node, load(at->change[part] + node));
    return true;
}

INLINE bool is_stable(Step *step) {
    const int64_t modes = step->active.unstable_modes;
    Constraints *constraints = &step->constraints;
    if (modes % 2) return false;
    if (modes <= 0) return true;
    if (!constraints->rows || step->rod.is_conservative) return false;
    constraints->deferred = false;
    linearise(step, CONSERVATIVE);
    return step->tangent->unstable_modes <=
           restrained_modes(constraints->rows, constraints->compliance, step->active.gaps,
                            constraints->scratch);
}

NOINLINE Outcome finish(Step *step) {
    Rod *rod = &step->rod;
    double *state = step->state;
    if (!integrate_strain(rod)) return COARSE;
    EACH (part, 7) state[part] = rod->end[part] + (part < 3 ? rod->arm[part] : 0);
    state[MARGIN] = INFINITY;
    BASE_TO_TIP (at, rod) {
        const double margin = margin_of(rod, at), error = mesh_error_of(rod, at);
        const int64_t junction = at->element->junction;
        if (margin < state[MARGIN])
            state[MARGIN] = margin, state[WEAKEST_ELEMENT] = at - rod->first;
        if (!(error <= state[MESH_ERROR])) state[MESH_ERROR] = error;
        if (junction >= 0)
            memcpy(state + rod->mesh->segment_ends + 7 * junction,
                   at < rod->last ? at[1].start : rod->end, sizeof rod->end);
        FOR (part, rod->parts)
            EACH_NODE (node)
                store(state + strain_at(rod, at) + NODES * part + node,
                      load(at->strain[part] + node));
    }
    CALL_TERMS(commit);
    if (!(state[MESH_ERROR] <= MESH_TOLERANCE)) return COARSE;
    return state[MARGIN] > 0 ? SOLVED : PAST_LIMIT;
}

typedef struct {
    enum { CONTINUE, CONVERGED, DIVERGED } verdict;
    int iterations;
    bool has_fallen;
    double previous, allowed, drift;
} Convergence;

INLINE bool has_snapped(const Convergence *convergence, const Step *step) {
    return convergence->has_fallen && tip_move(step) > LARGEST_FALL;
}

INLINE bool is_small_enough(const Convergence *convergence, double size, double tolerance) {
    const double scale = tolerance * convergence->previous;
    return size < tolerance || (size < 100 * tolerance && size * size * size < 100 * scale * scale);
}

INLINE bool may_reuse(const Convergence *convergence, const Step *step, double size) {
    const bool shrinks = size < convergence->previous / 10;
    if (step->is_smooth) return shrinks && size < REUSE && !step->reuses_tangent;
    return convergence->drift < REUSE_INEXACT && (shrinks || !step->reuses_tangent);
}

INLINE void judge(Convergence *convergence, Step *step) {
    const double size = step->tangent->size(&step->rod);
    const bool is_first = !convergence->iterations++;
    if (is_first) step->state[FIRST_CORRECTION] = size;
    if (step->active.fell)
        convergence->has_fallen = true, convergence->allowed = LARGEST_CORRECTION;
    const bool may_go_on = size <= convergence->allowed || (!step->is_smooth && size < CORNER);
    if (is_small_enough(convergence, size, step->goal.tolerance))
        convergence->verdict = CONVERGED;
    else if (!may_go_on || convergence->iterations == MAX_ITERATIONS)
        convergence->verdict = DIVERGED;
    convergence->drift = size + (step->reuses_tangent ? convergence->drift : 0);
    step->reuses_tangent = may_reuse(convergence, step, size);
    convergence->allowed = fmin(convergence->allowed, size * (is_first ? 1.5 : 0.8));
    convergence->previous = size;
}

INLINE Outcome solve_step(Step *step) {
    begin(step, ALL_TERMS);
    Convergence convergence = {.verdict = CONTINUE, .allowed = LARGEST_CORRECTION};
    while (convergence.verdict == CONTINUE) {
        if (!find_backbone(step)) return COARSE;
        if (has_snapped(&convergence, step)) return REJECTED;
        assemble(step);
        if (!step->reuses_tangent) linearise(step, EXACT);
        if (!correct(step)) return REJECTED;
        judge(&convergence, step);
    }
    if (convergence.verdict == DIVERGED || !is_stable(step)) return REJECTED;
    const Outcome outcome = finish(step);
    return has_snapped(&convergence, step) ? REJECTED : outcome;
}
