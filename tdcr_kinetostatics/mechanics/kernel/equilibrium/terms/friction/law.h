/* Friction, clearance and set at a given shape. friction.py is the definition. */

#define EDGE (1 - 1e-9)
#define EACH_PATH for (int64_t path = 0; path < law->paths; path++)
#define EACH_CELL for (int64_t cell = 0; cell < law->cells; cell++)
#define ONWARDS(from) for (int64_t later = (from); later >= 0; later = law->path[later].next)

typedef struct { double *grip, *peak, *reading, *z, *m, *coordinates, *taken, *forces, *entering, *decay; } Memory;
typedef struct { double value[2], normal[2], outwards, sideways, expected[2]; } Slider;

typedef struct {
    const Friction *friction;
    const Path *path;
    const Cell *cell;
    const int64_t *first_path;
    int64_t n, paths, cells, count, stride; /* of the coordinates, and that padded */
    Memory last, now;
    Slider entry[MAX_COORDINATES], along[MAX_COORDINATES], hinge[MAX_COORDINATES / 2];
    struct { double bend[2], lever[2], rho, gap, coiling, tension; } bent[MAX_COORDINATES / 2];
    double taken[MAX_COORDINATES], wrap[MAX_COORDINATES], x[MAX_COORDINATES], kept[MAX_COORDINATES];
    double mean[MAX_COORDINATES], decay[MAX_COORDINATES], forces[MAX_COORDINATES]; /* `mean` is for a newton */
} Law;

INLINE Memory memory_in(const Law *law, double *block) {
    Memory memory = {block, block + 1};
    memory.reading = memory.peak + law->n, memory.z = memory.reading + law->n;
    memory.m = memory.z + law->n + law->paths, memory.coordinates = memory.m + 2 * law->cells;
    memory.taken = memory.coordinates + law->count, memory.forces = memory.taken + law->paths;
    memory.entering = memory.forces + law->count, memory.decay = memory.entering + law->paths;
    return memory;
}

INLINE void slide(Slider *slider, double x, double y) {
    const double size = y == 0 ? __builtin_fabs(x) : __builtin_sqrt(x * x + y * y);
    if (size < EDGE) {
        slider->value[0] = x, slider->value[1] = y, slider->normal[1] = 0;
        slider->normal[0] = slider->outwards = slider->sideways = 1;
        return;
    }
    const double inverse = 1 / size, scale = size > 1 ? inverse : 1;
    slider->value[0] = x * scale, slider->value[1] = y * scale, slider->sideways = scale;
    slider->normal[0] = x * inverse, slider->normal[1] = y * inverse;
    const double doubt = 1 - slider->expected[0] * slider->normal[0] - slider->expected[1] * slider->normal[1];
    slider->outwards = doubt > 1e-9 ? scale * doubt : 0;
}

INLINE void expect_move(Slider *slider, double x, double y) {
    const double outwards = (x * slider->normal[0] + y * slider->normal[1]) * (slider->outwards - slider->sideways);
    x = slider->value[0] + slider->sideways * x + outwards * slider->normal[0];
    y = slider->value[1] + slider->sideways * y + outwards * slider->normal[1];
    const double square = x * x + y * y, scale = square > 1 + 1e-12 ? 1 / __builtin_sqrt(square) : 1;
    slider->expected[0] = x * scale, slider->expected[1] = y * scale;
}

/* What a change of the coordinates takes up on a path; and its transpose. */
INLINE double taking(const Law *law, int64_t path, const double *change) {
    const int64_t cell = law->path[path].cell;
    const double *lever = law->bent[cell].lever, *bend = change + law->paths + 2 * cell;
    return change[path] + lever[0] * bend[0] + lever[1] * bend[1];
}
INLINE void add_on_path(const Law *law, int64_t path, double amount, double *vector) {
    const int64_t cell = law->path[path].cell;
    vector[path] += amount;
    EACH(axis, 2) vector[law->paths + 2 * cell + axis] += amount * law->bent[cell].lever[axis];
}

INLINE double set_at(const Law *law, int64_t tendon, double tension) {
    const double peak = law->now.peak[tendon], *pretension = AT(double, law->friction, law->friction->pretension_at);
    return law->friction->set * ((tension > peak ? tension : peak) - pretension[tendon]);
}

APART void apply_law(Law *law, const double *coordinates, const double *tensions) {
    const Friction *friction = law->friction;
    const int64_t n = law->n;
    const double grip = *law->last.grip, per_metre = grip / friction->presliding;
    EACH_CELL {
        const Cell *own = law->cell + cell;
        const int64_t at = law->paths + 2 * cell;
        const double x = coordinates[at] + own->rest[0], y = coordinates[at + 1] + own->rest[1];
        const double rho = __builtin_sqrt(x * x + y * y + own->width * own->width), scale = friction->clearance / rho;
        law->bent[cell].bend[0] = x, law->bent[cell].bend[1] = y, law->bent[cell].rho = rho;
        law->bent[cell].lever[0] = scale * x, law->bent[cell].lever[1] = scale * y;
        law->bent[cell].gap = friction->clearance * (rho - own->rho_at_rest), law->bent[cell].tension = 0;
        const double per_radian = grip / own->width, *before = law->last.coordinates + at, *m = law->last.m + 2 * cell;
        slide(law->hinge + cell, m[0] + per_radian * (coordinates[at] - before[0]), m[1] + per_radian * (coordinates[at + 1] - before[1]));
        EACH(axis, 2) law->forces[at + axis] = -own->hysteresis * law->hinge[cell].value[axis];
    }
    double running[n];
    EACH_TENDON running[tendon] = 0;
    for (int64_t path = law->paths; path--;) {
        law->taken[path] = coordinates[path] + law->bent[law->path[path].cell].gap, law->forces[path] = 0;
        const double moved = per_metre * (law->taken[path] - law->last.taken[path]);
        slide(law->along + path, law->last.z[n + path] + running[law->path[path].tendon] + moved / 2, 0);
        running[law->path[path].tendon] += moved;
    }
    EACH_TENDON {
        slide(law->entry + tendon, law->last.z[tendon] + running[tendon], 0);
        running[tendon] = friction->entry ? __builtin_exp(-friction->entry * law->entry[tendon].value[0]) : 1;
    }
    EACH_PATH {
        const Path *own = law->path + path;
        const double *bend = law->bent[own->cell].bend, coiling = law->bent[own->cell].coiling;
        law->wrap[path] = __builtin_sqrt(bend[0] * bend[0] + bend[1] * bend[1] + coiling + own->winding * own->winding + 1e-24);
        const double x = law->x[path] = friction->coefficient * law->along[path].value[0] * law->wrap[path];
        law->kept[path] = law->mean[path] = running[own->tendon], law->decay[path] = 0;
        if (x != 0) {
            law->decay[path] = __builtin_expm1(x);
            law->mean[path] *= x / law->decay[path], running[own->tendon] /= 1 + law->decay[path];
        }
        add_on_path(law, path, law->mean[path] * tensions[own->tendon], law->forces);
        law->bent[own->cell].tension += law->mean[path] * tensions[own->tendon];
    }
}

APART void expect_change(Law *law, const double *change) {
    const int64_t n = law->n;
    const double grip = *law->last.grip, per_metre = grip / law->friction->presliding;
    double running[n];
    EACH_TENDON running[tendon] = 0;
    for (int64_t path = law->paths; path--;) {
        const double moved = per_metre * taking(law, path, change);
        expect_move(law->along + path, running[law->path[path].tendon] + moved / 2, 0);
        running[law->path[path].tendon] += moved;
    }
    EACH_TENDON expect_move(law->entry + tendon, running[tendon], 0);
    EACH_CELL {
        const double per_radian = grip / law->cell[cell].width, *bend = change + law->paths + 2 * cell;
        expect_move(law->hinge + cell, per_radian * bend[0], per_radian * bend[1]);
    }
}

/* Patterns and measures are rows of `stride` numbers. */
typedef struct {
    int64_t count;
    double *patterns, *measures;
    signed char signs[5 * MAX_COORDINATES];
} Terms;

INLINE double *new_term(const Law *law, Terms *terms, int sign, double **measure) {
    double *pattern = terms->patterns + terms->count * law->stride;
    *measure = terms->measures + terms->count * law->stride;
    for (int64_t at = 0; at < law->stride; at += LANES) store(pattern + at, splat(0)), store(*measure + at, splat(0));
    terms->signs[terms->count++] = sign;
    return pattern;
}

/* What a tendon loses from this path on, of which this path loses its `own` share. */
INLINE void add_loss(const Law *law, int64_t path, double own, double amount, double *pattern) {
    ONWARDS(path) add_on_path(law, later, amount * law->mean[later] * (later == path ? own : 1), pattern);
}

INLINE void add_sticking(const Law *law, Terms *terms, int64_t path, bool at_entry, double gain) {
    if (gain == 0) return;
    double *measure, *pattern = new_term(law, terms, 1, &measure);
    add_loss(law, path, at_entry ? 1 : 0.5 + law->x[path] / 12, gain, pattern);
    ONWARDS(path) add_on_path(law, later, later == path && !at_entry ? 0.5 : 1, measure);
}

INLINE void add_bending(const Law *law, Terms *terms, int64_t cell, double x, double y, double gain, int sign) {
    if (gain == 0) return;
    double *measure, *pattern = new_term(law, terms, sign, &measure);
    const int64_t at = law->paths + 2 * cell;
    measure[at] = x, measure[at + 1] = y, pattern[at] = gain * x, pattern[at + 1] = gain * y;
}

APART void find_terms(const Law *law, const double *tensions, double clearance_share, Terms *terms) {
    const Friction *friction = law->friction;
    const int64_t n = law->n;
    const double grip = *law->last.grip, per_metre = grip / friction->presliding;
    terms->count = 0;
    EACH_TENDON add_sticking(law, terms, law->first_path[tendon], true,
                             friction->entry * law->entry[tendon].outwards * per_metre * tensions[tendon]);
    EACH_PATH add_sticking(law, terms, path, false,
                           friction->coefficient * law->wrap[path] * law->along[path].outwards * per_metre * tensions[law->path[path].tendon]);
    EACH_CELL {
        const Slider *hinge = law->hinge + cell;
        const double gain = law->cell[cell].hysteresis * grip / law->cell[cell].width;
        add_bending(law, terms, cell, hinge->normal[0], hinge->normal[1], gain * hinge->outwards, 1);
        add_bending(law, terms, cell, -hinge->normal[1], hinge->normal[0], gain * hinge->sideways, 1);
    }
    EACH_CELL {
        const Cell *own = law->cell + cell;
        const double *bend = law->bent[cell].bend, rho = law->bent[cell].rho;
        if (friction->coefficient) {
            double *measure, *pattern = new_term(law, terms, 0, &measure);
            EACH(axis, 2) measure[law->paths + 2 * cell + axis] = bend[axis];
            for (int64_t path = own->first_path; path < own->past_path; path++) {
                const double rate = friction->coefficient * law->along[path].value[0] / law->wrap[path];
                add_loss(law, path, 0.5 + law->x[path] / 12, rate * tensions[law->path[path].tendon], pattern);
            }
        }
        const double size = __builtin_sqrt(bend[0] * bend[0] + bend[1] * bend[1]);
        const double x = size > 0 ? bend[0] / size : 1, y = size > 0 ? bend[1] / size : 0;
        const double gain = -clearance_share * friction->clearance * law->bent[cell].tension / rho;
        add_bending(law, terms, cell, x, y, gain * own->width * own->width / (rho * rho), -1);
        add_bending(law, terms, cell, -y, x, gain, -1);
    }
}
