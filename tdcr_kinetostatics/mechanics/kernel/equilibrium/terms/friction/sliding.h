/* Friction's share of one Newton step. sliding.py is the definition. */

#define SLIDING_ITERATIONS 100
#define LEAST_PIVOT 0.2

INLINE void begin_sliding(Law *law, const Rod *rod, const double *start, double *state) {
    const Friction *friction = law->friction = rod->friction;
    law->path = AT(Path, friction, friction->paths_at), law->cell = AT(Cell, friction, friction->cells_at);
    law->first_path = AT(int64_t, friction, friction->first_paths_at);
    law->n = rod->model->tendons, law->paths = friction->paths, law->cells = rod->model->segments;
    law->count = law->paths + 2 * law->cells, law->stride = PADDED(law->count);
    law->last = memory_in(law, (double *)start + rod->mesh->friction), law->now = memory_in(law, state + rod->mesh->friction);
    memcpy(law->now.grip, law->last.grip, 8 * (rod->mesh->load - rod->mesh->friction));
}

/* May work in place. */
INLINE void times_compliance(const Law *law, const double *compliance, const double *forces, double *out) {
    vec sums[law->stride / LANES];
    for (int64_t at = 0; at < law->stride; at += LANES) {
        vec even = {0}, odd = {0};
        int64_t column = 0;
        for (; column + 1 < law->count; column += 2) {
            even += load(compliance + column * law->stride + at) * forces[column];
            odd += load(compliance + (column + 1) * law->stride + at) * forces[column + 1];
        }
        if (column < law->count) even += load(compliance + column * law->stride + at) * forces[column];
        sums[at / LANES] = even + odd;
    }
    for (int64_t at = 0; at < law->stride; at += LANES) store(out + at, sums[at / LANES]);
}

INLINE double product(const Law *law, const double *a, const double *b) {
    vec sum = {0};
    for (int64_t at = 0; at < law->stride; at += LANES) sum += load(a + at) * load(b + at);
    return total(sum);
}

INLINE void add_times(const Law *law, double *to, const double *from, double factor) {
    for (int64_t at = 0; at < law->stride; at += LANES) store(to + at, load(to + at) + factor * load(from + at));
}

/* The terms' responses are followed by `columns` more. */
APART int64_t eliminate(const Law *law, Terms *terms, int64_t columns) {
    int64_t unstable_modes = 0;
    for (int64_t index = 0; index < terms->count; index++) {
        const double *own = terms->patterns + index * law->stride, *measure = terms->measures + index * law->stride;
        const double pivot = 1 + product(law, measure, own), scale = -1 / pivot;
        if (!terms->signs[index] && !(pivot > LEAST_PIVOT)) continue;
        unstable_modes -= terms->signs[index] * (pivot < 0);
        for (int64_t later = index + 1; later < terms->count + columns; later++) {
            double *column = terms->patterns + later * law->stride;
            add_times(law, column, own, scale * product(law, measure, column));
        }
    }
    return unstable_modes;
}

typedef struct { double *tensions, *slack; int64_t unstable_modes; bool fell; } Held;

/* `found` comes with the last slack and the rod's own unstable modes. Gives the change, or NULL. */
APART const double *sliding_step(Rod *rod, const Law *law, double clearance_share, const double *residual,
                                 const double *tensions, const double *lacking, Held *found) {
    const int64_t n = law->n, stride = law->stride;
    const double *compliance = rod->sliding;
    Terms terms;
    terms.measures = rod->sliding + law->count * stride, terms.patterns = terms.measures + MOST_TERMS(n, law->count) * stride;
    find_terms(law, tensions, clearance_share, &terms);
    double *change = terms.patterns + terms.count * stride, *per_newton = change + stride;
    memcpy(change, residual, 8 * stride);
    if (lacking) {
        memset(per_newton, 0, 8 * n * stride);
        EACH_PATH add_on_path(law, path, law->mean[path], per_newton + law->path[path].tendon * stride);
        EACH_TENDON times_compliance(law, compliance, per_newton + tendon * stride, per_newton + tendon * stride);
    }
    for (double *pattern = terms.patterns; pattern < change; pattern += stride) times_compliance(law, compliance, pattern, pattern);
    found->unstable_modes += eliminate(law, &terms, lacking ? 1 + n : 1);
    if (!lacking) return change;
    double wanted[n];
    memcpy(wanted, lacking, 8 * n);
    memset(rod->compliance, 0, 8 * n * PADDED(n));
    EACH_PATH {
        wanted[law->path[path].tendon] -= taking(law, path, change);
        EACH_TENDON rod->compliance[tendon * PADDED(n) + law->path[path].tendon] += taking(law, path, per_newton + tendon * stride);
    }
    EACH_TENDON {
        double *column = rod->compliance + tendon * PADDED(n);
        column[tendon] += rod->tendon_compliance[tendon] + (tensions[tendon] > law->now.peak[tendon]) * law->friction->set;
        for (int64_t row = 0; row < n; row++) wanted[row] += column[row] * tensions[tendon];
    }
    if (!hold(n, rod->compliance, wanted, rod->scratch, found->tensions, found->slack, &found->unstable_modes, &found->fell)) return NULL;
    EACH_TENDON add_times(law, change, per_newton + tendon * stride, found->tensions[tendon] - tensions[tendon]);
    return change;
}

INLINE void remember(Law *law, const double *coordinates, const double *tensions) {
    const int64_t n = law->n;
    const Memory now = law->now;
    EACH_TENDON now.z[tendon] = law->entry[tendon].value[0];
    EACH_CELL EACH(axis, 2) now.m[2 * cell + axis] = law->hinge[cell].value[axis];
    EACH_PATH {
        now.z[n + path] = law->along[path].value[0], now.taken[path] = law->taken[path];
        now.entering[path] = law->kept[path] * tensions[law->path[path].tendon], now.decay[path] = law->decay[path];
    }
    memcpy(now.coordinates, coordinates, 8 * law->count), memcpy(now.forces, law->forces, 8 * law->count);
}

/* `held` comes with the rod's own unstable modes. `pulled_in` is NULL if tensions are held. */
APART bool settle(Rod *rod, Law *law, const double *free, const double *pulled_in, double tolerance, Held *held) {
    static const double CLEARANCE_SHARES[] = {1.0, 0.97, 0.85, 0.5, 0.0};
    const int64_t n = law->n, own_modes = held->unstable_modes;
    const Memory now = law->now;
    double coordinates[law->stride], residual[law->stride], lacking[n], tensions[n], slack[n];
    memset(coordinates, 0, sizeof coordinates), memcpy(coordinates, now.coordinates, 8 * law->count);
    EACH_TENDON law->entry[tendon].expected[0] = now.z[tendon], law->entry[tendon].expected[1] = 0;
    EACH_PATH law->along[path].expected[0] = now.z[n + path], law->along[path].expected[1] = 0;
    EACH_CELL EACH(axis, 2) law->hinge[cell].expected[axis] = now.m[2 * cell + axis];
    for (int iteration = 0; iteration < SLIDING_ITERATIONS; iteration++) {
        apply_law(law, coordinates, held->tensions);
        for (int64_t at = 0; at < law->count; at++) residual[at] = law->forces[at] - now.forces[at];
        times_compliance(law, rod->sliding, residual, residual);
        bool settled = iteration > 0;
        const double length = tolerance * law->friction->radius;
        for (int64_t at = 0; at < law->count; at++)
            settled &= __builtin_fabs(residual[at] += free[at] - coordinates[at]) < (at < law->paths ? length : tolerance);
        if (pulled_in) {
            EACH_TENDON lacking[tendon] = pulled_in[tendon] + rod->origin[tendon] - set_at(law, tendon, held->tensions[tendon]) -
                                          rod->tendon_compliance[tendon] * held->tensions[tendon];
            EACH_PATH lacking[law->path[path].tendon] -= law->taken[path];
            EACH_TENDON settled &= __builtin_fabs(lacking[tendon] + held->slack[tendon]) < length;
        }
        if (settled) {
            remember(law, coordinates, held->tensions);
            if (held->unstable_modes < 0) held->unstable_modes = 0;
            return true;
        }
        const double *change = NULL;
        Held found;
        for (int attempt = 0; attempt < (law->friction->clearance ? 5 : 1); attempt++) {
            found = (Held){tensions, memcpy(slack, held->slack, 8 * n), own_modes, false};
            change = sliding_step(rod, law, CLEARANCE_SHARES[attempt], residual, held->tensions, pulled_in ? lacking : NULL, &found);
            if (change && found.unstable_modes <= 0 && !found.fell) break;
        }
        if (!change) return false;
        if (pulled_in) memcpy(held->tensions, tensions, 8 * n), memcpy(held->slack, slack, 8 * n);
        held->unstable_modes = found.unstable_modes, held->fell |= found.fell && rod->is_loaded;
        expect_change(law, change);
        add_times(law, coordinates, change, 1);
    }
    return false;
}

APART void linearise_sliding(Rod *rod, const Law *law) { BY_PARTS(find_compliance, rod, law, rod->sliding); }

APART bool correct_sliding(Rod *rod, Law *law, const double *pulled_in, double tolerance, Held *held, double *size) {
    double free[law->count], before[law->n], block[rod->mesh->load - rod->mesh->friction];
    memcpy(before, held->tensions, sizeof before);
    /* With no load nothing can buckle, so the new decay may act at once, which saves a step. */
    const Memory earlier = rod->is_loaded ? memory_in(law, memcpy(block, law->now.grip, sizeof block)) : law->now;
    BY_PARTS(respond_with_friction, rod, law, &earlier, before);
    BY_PARTS(find_coordinates, rod, law, free);
    if (!settle(rod, law, free, pulled_in, tolerance / 20, held)) return false;
    *size = BY_PARTS(respond_with_friction, rod, law, &earlier, before);
    return true;
}

INLINE void commit_sliding(const Law *law, const double *tensions, bool is_whole, double *displacements) {
    const int64_t n = law->n;
    const Memory now = law->now;
    EACH_PATH displacements[law->path[path].tendon] += law->bent[law->path[path].cell].gap;
    EACH_TENDON {
        displacements[tendon] += set_at(law, tendon, tensions[tendon]);
        if (!is_whole) continue;
        const double twice = *now.grip * (now.reading[tendon] < tensions[tendon] ? now.reading[tendon] : tensions[tendon]);
        if (twice > now.peak[tendon]) now.peak[tendon] = twice;
        now.reading[tendon] = tensions[tendon];
    }
}
