/* Friction, clearance and set at a given shape. law.py is the definition. */

#define EDGE (1 - 1e-9)
/* A path, and the same tendon's paths beyond it. */
#define ONWARDS(later, law, from)                                                                  \
    for (int64_t later = (from); later >= 0; later = (law)->path[later].next)

typedef struct {
    double *grip, *peak, *reading, *z, *m, *coordinates, *taken, *forces, *entering, *decay;
} Memory;
typedef struct {
    double value[2], normal[2], outwards, sideways, expected[2];
} Slider;

typedef struct {
    const Friction *friction;
    const Path *path;
    const FrictionSegment *segment;
    const int64_t *first_path;
    int64_t n, paths, segments, count, stride; /* of the coordinates, and that padded */
    Memory last, now;
    Slider entry[MAX_COORDINATES], along[MAX_COORDINATES], hysteresis[MAX_COORDINATES / 2];
    struct {
        double bend[2], lever[2], rho, gap, coiling, tension;
    } bent[MAX_COORDINATES / 2];
    double taken[MAX_COORDINATES], wrap[MAX_COORDINATES], x[MAX_COORDINATES], kept[MAX_COORDINATES];
    double mean[MAX_COORDINATES], decay[MAX_COORDINATES],
        forces[MAX_COORDINATES]; /* `mean` is for a newton */
} Law;

INLINE const Friction *friction_of(const Mesh *mesh) {
    return mesh->friction_at ? AT(Friction, mesh, mesh->friction_at) : NULL;
}

INLINE Memory memory_in(const Law *law, double *block) {
    Memory memory = {.grip = block, .peak = block + 1};
    memory.reading = memory.peak + law->n, memory.z = memory.reading + law->n;
    memory.m = memory.z + law->n + law->paths, memory.coordinates = memory.m + 2 * law->segments;
    memory.taken = memory.coordinates + law->count, memory.forces = memory.taken + law->paths;
    memory.entering = memory.forces + law->count, memory.decay = memory.entering + law->paths;
    return memory;
}

INLINE void slide(Slider *slider, double x, double y) {
    const double size = y == 0 ? fabs(x) : sqrt(x * x + y * y);
    if (size < EDGE) {
        slider->value[0] = x, slider->value[1] = y, slider->normal[1] = 0;
        slider->normal[0] = slider->outwards = slider->sideways = 1;
        return;
    }
    const double inverse = 1 / size, scale = size > 1 ? inverse : 1;
    slider->value[0] = x * scale, slider->value[1] = y * scale, slider->sideways = scale;
    slider->normal[0] = x * inverse, slider->normal[1] = y * inverse;
    const double unexpected =
        1 - slider->expected[0] * slider->normal[0] - slider->expected[1] * slider->normal[1];
    slider->outwards = unexpected > 1e-9 ? scale * unexpected : 0;
}

INLINE void expect_move(Slider *slider, double x, double y) {
    const double outwards =
        (x * slider->normal[0] + y * slider->normal[1]) * (slider->outwards - slider->sideways);
    x = slider->value[0] + slider->sideways * x + outwards * slider->normal[0];
    y = slider->value[1] + slider->sideways * y + outwards * slider->normal[1];
    const double square = x * x + y * y, scale = square > 1 + 1e-12 ? 1 / sqrt(square) : 1;
    slider->expected[0] = x * scale, slider->expected[1] = y * scale;
}

/* What a change of the coordinates takes up on a path; and its transpose. */
INLINE double taking(const Law *law, int64_t path, const double *change) {
    const int64_t segment = law->path[path].segment;
    const double *lever = law->bent[segment].lever, *bend = change + law->paths + 2 * segment;
    return change[path] + lever[0] * bend[0] + lever[1] * bend[1];
}
INLINE void add_on_path(const Law *law, int64_t path, double amount, double *vector) {
    const int64_t segment = law->path[path].segment;
    vector[path] += amount;
    EACH (axis, 2)
        vector[law->paths + 2 * segment + axis] += amount * law->bent[segment].lever[axis];
}

INLINE double set_at(const Law *law, int64_t tendon, double tension) {
    const double peak = law->now.peak[tendon],
                 *pretension = AT(double, law->friction, law->friction->pretension_at);
    return law->friction->set * ((tension > peak ? tension : peak) - pretension[tendon]);
}

/* Since the last committed state [rad]. */
INLINE double slip_of(const Law *law) {
    const double *now = law->now.coordinates, *last = law->last.coordinates;
    double bends = 0, longest = 0, slips[law->n];
    for (int64_t at = law->paths; at < law->count; at += 2) {
        const double x = now[at] - last[at], y = now[at + 1] - last[at + 1];
        bends += sqrt(x * x + y * y);
    }
    FOR (tendon, law->n) slips[tendon] = 0;
    FOR (path, law->paths) slips[law->path[path].tendon] += fabs(now[path] - last[path]);
    FOR (tendon, law->n) longest = slips[tendon] > longest ? slips[tendon] : longest;
    longest /= law->friction->radius;
    return *law->last.grip * (bends > longest ? bends : longest);
}

NOINLINE void apply_law(Law *law, const double *coordinates, const double *tensions) {
    const Friction *friction = law->friction;
    const int64_t n = law->n;
    const double grip = *law->last.grip, per_metre = grip / friction->presliding;
    FOR (segment, law->segments) {
        const FrictionSegment *own = law->segment + segment;
        const int64_t at = law->paths + 2 * segment;
        const double x = coordinates[at] + own->rest[0], y = coordinates[at + 1] + own->rest[1];
        const double rho = sqrt(x * x + y * y + own->width * own->width),
                     scale = friction->clearance / rho;
        law->bent[segment].bend[0] = x, law->bent[segment].bend[1] = y,
        law->bent[segment].rho = rho;
        law->bent[segment].lever[0] = scale * x, law->bent[segment].lever[1] = scale * y;
        law->bent[segment].gap = friction->clearance * (rho - own->rho_at_rest),
        law->bent[segment].tension = 0;
        const double per_radian = grip / own->width, *before = law->last.coordinates + at,
                     *m = law->last.m + 2 * segment;
        slide(law->hysteresis + segment, m[0] + per_radian * (coordinates[at] - before[0]),
              m[1] + per_radian * (coordinates[at + 1] - before[1]));
        EACH (axis, 2)
            law->forces[at + axis] = -own->hysteresis * law->hysteresis[segment].value[axis];
    }
    double running[n];
    FOR (tendon, n) running[tendon] = 0;
    for (int64_t path = law->paths; path--;) {
        law->taken[path] = coordinates[path] + law->bent[law->path[path].segment].gap,
        law->forces[path] = 0;
        const double moved = per_metre * (law->taken[path] - law->last.taken[path]);
        slide(law->along + path,
              law->last.z[n + path] + running[law->path[path].tendon] + moved / 2, 0);
        running[law->path[path].tendon] += moved;
    }
    FOR (tendon, n) {
        slide(law->entry + tendon, law->last.z[tendon] + running[tendon], 0);
        running[tendon] = friction->entry ? exp(-friction->entry * law->entry[tendon].value[0]) : 1;
    }
    FOR (path, law->paths) {
        const Path *own = law->path + path;
        const double *bend = law->bent[own->segment].bend,
                     coiling = law->bent[own->segment].coiling;
        law->wrap[path] = sqrt(bend[0] * bend[0] + bend[1] * bend[1] + coiling +
                               own->winding * own->winding + 1e-24);
        const double x = law->x[path] =
            friction->coefficient * law->along[path].value[0] * law->wrap[path];
        law->kept[path] = law->mean[path] = running[own->tendon], law->decay[path] = 0;
        if (x != 0) {
            law->decay[path] = expm1(x);
            law->mean[path] *= x / law->decay[path], running[own->tendon] /= 1 + law->decay[path];
        }
        add_on_path(law, path, law->mean[path] * tensions[own->tendon], law->forces);
        law->bent[own->segment].tension += law->mean[path] * tensions[own->tendon];
    }
}

NOINLINE void expect_change(Law *law, const double *change) {
    const int64_t n = law->n;
    const double grip = *law->last.grip, per_metre = grip / law->friction->presliding;
    double running[n];
    FOR (tendon, n) running[tendon] = 0;
    for (int64_t path = law->paths; path--;) {
        const double moved = per_metre * taking(law, path, change);
        expect_move(law->along + path, running[law->path[path].tendon] + moved / 2, 0);
        running[law->path[path].tendon] += moved;
    }
    FOR (tendon, n) expect_move(law->entry + tendon, running[tendon], 0);
    FOR (segment, law->segments) {
        const double per_radian = grip / law->segment[segment].width,
                     *bend = change + law->paths + 2 * segment;
        expect_move(law->hysteresis + segment, per_radian * bend[0], per_radian * bend[1]);
    }
}
