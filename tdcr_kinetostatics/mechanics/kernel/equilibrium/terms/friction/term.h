/* Friction's share of one Newton step. term.py is the definition. */

#include "law.h"
#include "slopes.h"
#include "coordinates.h"

#define SLIDING_ITERATIONS 100

typedef struct {
    Law law;
    Slopes slopes;
    double columns[] __attribute__((aligned(64))); /* the slopes', and then their list */
} FrictionTerm;

/* May work in place. */
INLINE void times_compliance(const Law *law, const double *compliance, const double *forces,
                             double *out) {
    vec sums[law->stride / LANES];
    for (int64_t at = 0; at < law->stride; at += LANES) {
        vec even = {0}, odd = {0};
        int64_t column = 0;
        for (; column + 1 < law->count; column += 2) {
            even += load(compliance + column * law->stride + at) * forces[column];
            odd += load(compliance + (column + 1) * law->stride + at) * forces[column + 1];
        }
        if (column < law->count)
            even += load(compliance + column * law->stride + at) * forces[column];
        sums[at / LANES] = even + odd;
    }
    for (int64_t at = 0; at < law->stride; at += LANES) store(out + at, sums[at / LANES]);
}

/* Brings `active` from the last tensions, with the rod's own unstable modes, to the constraints'
 * solution. Gives the change of the coordinates, or NULL. */
NOINLINE const double *linear_step(Step *step, FrictionTerm *term, double clearance_share,
                                   const double *residual, const double *shortfall,
                                   ActiveSet *active) {
    const Law *law = &term->law;
    const int64_t n = law->n, stride = law->stride, rows = step->constraints.rows;
    Slopes *slopes = &term->slopes;
    find_slopes(law, active->forces, clearance_share, slopes);
    double *change = slopes->responses + slopes->count * stride, *per_newton = change + stride;
    memcpy(change, residual, 8 * stride);
    FOR (tendon, rows) {
        clear_column(law, per_newton + tendon * stride);
        add_loss(law, slopes, law->first_path[tendon], 1, 1, per_newton + tendon * stride);
    }
    active->unstable_modes += eliminate(law, slopes, 1 + rows);
    if (!rows) return change;

    double left[n], before[n],
        *compliance = memset(step->constraints.compliance, 0, matrix_size(n));
    FOR (tendon, n) {
        const double yielding =
            active->forces[tendon] > law->now.peak[tendon] ? law->friction->set : 0;
        compliance[tendon * PADDED(n) + tendon] =
            tendon_compliance_of(step->system)[tendon] + yielding;
        left[tendon] = shortfall[tendon], before[tendon] = active->forces[tendon];
    }
    FOR (path, law->paths) {
        left[law->path[path].tendon] -= taking(law, path, change);
        FOR (tendon, n)
            compliance[tendon * PADDED(n) + law->path[path].tendon] +=
                taking(law, path, per_newton + tendon * stride);
    }
    if (!solve_constraints(step, left, active)) return NULL;
    FOR (tendon, n)
        add_times(law, change, per_newton + tendon * stride,
                  active->forces[tendon] - before[tendon]);
    return change;
}

INLINE void remember(Law *law, const double *coordinates, const double *tensions) {
    const int64_t n = law->n;
    const Memory now = law->now;
    FOR (tendon, n) now.z[tendon] = law->entry[tendon].value[0];
    FOR (segment, law->segments)
        EACH (axis, 2) now.m[2 * segment + axis] = law->hysteresis[segment].value[axis];
    FOR (path, law->paths) {
        now.z[n + path] = law->along[path].value[0], now.taken[path] = law->taken[path];
        now.entering[path] = law->kept[path] * tensions[law->path[path].tendon],
        now.decay[path] = law->decay[path];
    }
    memcpy(now.coordinates, coordinates, 8 * law->count),
        memcpy(now.forces, law->forces, 8 * law->count);
}

INLINE void find_shortfall(const Step *step, const Law *law, double *shortfall) {
    FOR (tendon, law->n) {
        const double tension = step->active.forces[tendon];
        const double stretch =
            tendon_compliance_of(step->system)[tendon] * tension + set_at(law, tendon, tension);
        shortfall[tendon] =
            step->constraints.targets[tendon] + origin_of(step->system)[tendon] - stretch;
    }
    FOR (path, law->paths) shortfall[law->path[path].tendon] -= law->taken[path];
}

NOINLINE bool settle(Step *step, FrictionTerm *term, const double *predicted) {
    static const double CLEARANCE_SHARES[] = {1.0, 0.97, 0.85, 0.5, 0.0};
    Law *law = &term->law;
    ActiveSet *active = &step->active;
    const int64_t n = law->n, own_modes = active->unstable_modes;
    const double angle = step->goal.tolerance / 20, length = angle * law->friction->radius;
    const Memory now = law->now;
    double coordinates[law->stride], residual[law->stride], shortfall[n], forces[n], gaps[n];
    FOR (at, law->stride) coordinates[at] = at < law->count ? now.coordinates[at] : 0;
    FOR (tendon, n)
        law->entry[tendon].expected[0] = now.z[tendon], law->entry[tendon].expected[1] = 0;
    FOR (path, law->paths)
        law->along[path].expected[0] = now.z[n + path], law->along[path].expected[1] = 0;
    FOR (segment, law->segments)
        EACH (axis, 2) law->hysteresis[segment].expected[axis] = now.m[2 * segment + axis];
    FOR (iteration, SLIDING_ITERATIONS) {
        apply_law(law, coordinates, active->forces);
        FOR (at, law->count) residual[at] = law->forces[at] - now.forces[at];
        times_compliance(law, term->slopes.compliance, residual, residual);
        bool settled = iteration > 0;
        FOR (at, law->count) {
            residual[at] += predicted[at] - coordinates[at];
            settled &= fabs(residual[at]) < (at < law->paths ? length : angle);
        }
        if (step->constraints.rows) find_shortfall(step, law, shortfall);
        FOR (row, step->constraints.rows)
            settled &= fabs(shortfall[row] + active->gaps[row]) < length;
        if (settled) {
            remember(law, coordinates, active->forces);
            if (active->unstable_modes < 0) active->unstable_modes = 0;
            return true;
        }
        const double *change = NULL;
        ActiveSet found;
        for (int attempt = 0; attempt < (law->friction->clearance ? 5 : 1); attempt++) {
            FOR (tendon, n)
                forces[tendon] = active->forces[tendon], gaps[tendon] = active->gaps[tendon];
            found = (ActiveSet){forces, gaps, own_modes, false};
            change =
                linear_step(step, term, CLEARANCE_SHARES[attempt], residual, shortfall, &found);
            if (change && found.unstable_modes <= 0 && !found.fell) break;
        }
        if (!change) return false;
        FOR (row, step->constraints.rows)
            active->forces[row] = forces[row], active->gaps[row] = gaps[row];
        active->unstable_modes = found.unstable_modes, active->fell |= found.fell;
        expect_change(law, change);
        add_times(law, coordinates, change, 1);
    }
    return false;
}

static size_t friction_size(const System *system) {
    const Friction *friction = friction_of(system->mesh);
    if (!friction) return 0;
    const int64_t n = system->model->tendons, count = friction->paths + 2 * system->model->segments;
    const int64_t most = MOST_SLOPES(n, count), columns = count + friction->paths + most + 1 + n;
    return sizeof(FrictionTerm) + 8 * PADDED(count) * columns + most * sizeof(Slope);
}

static bool begin_friction(Step *step, void *own) {
    const Mesh *mesh = step->rod.mesh;
    const Friction *friction = friction_of(mesh);
    if (!friction) return false;
    FrictionTerm *term = own;
    Law *law = &term->law;
    law->friction = friction;
    law->path = AT(Path, friction, friction->paths_at);
    law->segment = AT(FrictionSegment, friction, friction->segments_at);
    law->first_path = AT(int64_t, friction, friction->first_paths_at);
    law->n = step->rod.model->tendons, law->paths = friction->paths,
    law->segments = step->rod.model->segments;
    law->count = law->paths + 2 * law->segments, law->stride = PADDED(law->count);
    law->last = memory_in(law, (double *)step->start + mesh->friction);
    law->now = memory_in(law, step->state + mesh->friction);
    memcpy(law->now.grip, law->last.grip, 8 * (mesh->load - mesh->friction));
    Slopes *slopes = &term->slopes;
    slopes->compliance = term->columns;
    slopes->per_path = slopes->compliance + law->count * law->stride;
    slopes->responses = slopes->per_path + law->paths * law->stride;
    slopes->list =
        (Slope *)(slopes->responses + (MOST_SLOPES(law->n, law->count) + 1 + law->n) * law->stride);
    step->is_smooth = false, step->constraints.deferred = true;
    return true;
}

NOINLINE void add_friction(Rod *rod, const Law *law, Forces forces) {
    BY_PARTS(add_forces, rod, law, forces);
}

/* The tendons' term has put each motor's tension all along its tendon. */
static void assemble_friction(Step *step, void *own) {
    const Law *law = &((FrictionTerm *)own)->law;
    double even[law->paths];
    FOR (path, law->paths) even[path] = -step->active.forces[law->path[path].tendon];
    add_friction(&step->rod, law,
                 (Forces){law->now.entering, law->now.decay, even, law->now.forces + law->paths});
}

static void linearise_friction(Step *step, void *own) {
    FrictionTerm *term = own;
    const Rod *rod = &step->rod;
    BY_PARTS(find_compliance, step, &term->law, term->slopes.compliance);
}

static bool correct_friction(Step *step, void *own) {
    FrictionTerm *term = own;
    Law *law = &term->law;
    Rod *rod = &step->rod;
    const Memory now = law->now;
    double predicted[law->count], change[law->count], entering[law->paths], decay[law->paths];
    BY_PARTS(find_coordinates, rod, law, predicted);
    FOR (at, law->count) change[at] = -now.forces[at];
    FOR (path, law->paths) entering[path] = -now.entering[path], decay[path] = now.decay[path];
    if (!settle(step, term, predicted)) return false;
    if (step->is_loaded) {
        FOR (at, law->count) change[at] += now.forces[at];
        add_friction(rod, law, (Forces){.even = change, .couples = change + law->paths});
    } else { /* nothing can buckle, so the new decay may act at once, which saves a step */
        FOR (path, law->paths) change[path] = 0;
        add_friction(rod, law, (Forces){entering, decay, change, change + law->paths});
        add_friction(rod, law, (Forces){now.entering, now.decay, change, now.forces + law->paths});
    }
    respond(step);
    return true;
}

static void commit_friction(Step *step, void *own) {
    const Law *law = &((FrictionTerm *)own)->law;
    const Memory now = law->now;
    const double *tensions = step->active.forces;
    double *displacements = step->state + step->rod.mesh->displacements;
    step->state[SLIP] = slip_of(law) / law->friction->longest_slip;
    FOR (path, law->paths)
        displacements[law->path[path].tendon] += law->bent[law->path[path].segment].gap;
    FOR (tendon, law->n) {
        displacements[tendon] += set_at(law, tendon, tensions[tendon]);
        if (step->goal.share != 1) continue;
        const double twice =
            *now.grip *
            (now.reading[tendon] < tensions[tendon] ? now.reading[tendon] : tensions[tendon]);
        if (twice > now.peak[tendon]) now.peak[tendon] = twice;
        now.reading[tendon] = tensions[tendon];
    }
}

static const Term FRICTION_TERM = {
    .has_memory = true,
    .size = friction_size,
    .begin = begin_friction,
    .assemble = assemble_friction,
    .linearise = linearise_friction,
    .correct = correct_friction,
    .commit = commit_friction,
};
