/* The slopes of friction's law, each of rank one, and their elimination. `Law.slopes` in law.py and
 * `_eliminate` in term.py are the definition. A slope's pattern is kept only as the rod's response
 * to it, and its measure, which has few entries, only as a rule. */

#define LEAST_PIVOT 0.2
#define MOST_SLOPES(tendons, coordinates) ((tendons) + 3 * (coordinates))

typedef enum { SOFTENS = -1, HAS_NO_POTENTIAL, STIFFENS } Sign;

/* It measures the slip from a path on, of which that path counts by `x`; or, where `path` is -1, a
 * segment's bend along x and y. */
typedef struct {
    Sign sign;
    int64_t path, segment;
    double x, y;
} Slope;

/* Columns have `stride` numbers, which are changes of the coordinates. */
typedef struct {
    int64_t count;
    Slope *list;
    double *compliance; /* a column for each coordinate's force */
    double *per_path;   /* one for a newton on each path, clearance included */
    double *responses;  /* one for each slope's pattern, and then those that are solved for */
} Slopes;

INLINE void clear_column(const Law *law, double *column) {
    for (int64_t at = 0; at < law->stride; at += LANES) store(column + at, splat(0));
}

INLINE void add_times(const Law *law, double *to, const double *from, double factor) {
    for (int64_t at = 0; at < law->stride; at += LANES)
        store(to + at, load(to + at) + factor * load(from + at));
}

INLINE void add_couple(const Law *law, const Slopes *slopes, int64_t segment, double x, double y,
                       double *response) {
    const double *about_x = slopes->compliance + (law->paths + 2 * segment) * law->stride,
                 *about_y = about_x + law->stride;
    for (int64_t at = 0; at < law->stride; at += LANES)
        store(response + at, load(response + at) + x * load(about_x + at) + y * load(about_y + at));
}

INLINE double *new_slope(const Law *law, Slopes *slopes, Slope slope) {
    double *response = slopes->responses + slopes->count * law->stride;
    slopes->list[slopes->count++] = slope;
    clear_column(law, response);
    return response;
}

/* The response to what a tendon loses from this path on, of which this path loses its `own` share.
 */
INLINE void add_loss(const Law *law, const Slopes *slopes, int64_t path, double own, double amount,
                     double *response) {
    ONWARDS (later, law, path)
        add_times(law, response, slopes->per_path + later * law->stride,
                  amount * law->mean[later] * (later == path ? own : 1));
}

INLINE double share_lost(const Law *law, int64_t path) { return 0.5 + law->x[path] / 12; }

INLINE void add_sticking(const Law *law, Slopes *slopes, int64_t path, double slipping,
                         double losing, double gain) {
    if (gain == 0) return;
    double *response = new_slope(law, slopes, (Slope){STIFFENS, .path = path, .x = slipping});
    add_loss(law, slopes, path, losing, gain, response);
}

INLINE void add_bending(const Law *law, Slopes *slopes, int64_t segment, double x, double y,
                        double gain, Sign sign) {
    if (gain == 0) return;
    add_couple(law, slopes, segment, gain * x, gain * y,
               new_slope(law, slopes, (Slope){sign, -1, segment, x, y}));
}

NOINLINE void find_slopes(const Law *law, const double *tensions, double clearance_share,
                          Slopes *slopes) {
    const Friction *friction = law->friction;
    const double grip = *law->last.grip, per_metre = grip / friction->presliding;
    slopes->count = 0;
    FOR (path, law->paths) {
        const int64_t segment = law->path[path].segment;
        double *response = slopes->per_path + path * law->stride;
        for (int64_t at = 0; at < law->stride; at += LANES)
            store(response + at, load(slopes->compliance + path * law->stride + at));
        add_couple(law, slopes, segment, law->bent[segment].lever[0], law->bent[segment].lever[1],
                   response);
    }
    FOR (tendon, law->n) {
        const double gain = friction->entry * law->entry[tendon].outwards * per_metre;
        add_sticking(law, slopes, law->first_path[tendon], 1, 1, gain * tensions[tendon]);
    }
    FOR (path, law->paths) {
        const double gain =
            friction->coefficient * law->wrap[path] * law->along[path].outwards * per_metre;
        add_sticking(law, slopes, path, 0.5, share_lost(law, path),
                     gain * tensions[law->path[path].tendon]);
    }
    FOR (segment, law->segments) {
        const Slider *slider = law->hysteresis + segment;
        const double gain = law->segment[segment].hysteresis * grip / law->segment[segment].width;
        const double x = slider->normal[0], y = slider->normal[1];
        add_bending(law, slopes, segment, x, y, gain * slider->outwards, STIFFENS);
        add_bending(law, slopes, segment, -y, x, gain * slider->sideways, STIFFENS);
    }
    FOR (segment, law->segments) {
        const FrictionSegment *own = law->segment + segment;
        const double *bend = law->bent[segment].bend, rho = law->bent[segment].rho;
        if (friction->coefficient) {
            double *response =
                new_slope(law, slopes, (Slope){HAS_NO_POTENTIAL, -1, segment, bend[0], bend[1]});
            for (int64_t path = own->first_path; path < own->past_path; path++) {
                const double rate =
                    friction->coefficient * law->along[path].value[0] / law->wrap[path];
                add_loss(law, slopes, path, share_lost(law, path),
                         rate * tensions[law->path[path].tendon], response);
            }
        }
        const double size = sqrt(bend[0] * bend[0] + bend[1] * bend[1]);
        const double x = size > 0 ? bend[0] / size : 1, y = size > 0 ? bend[1] / size : 0;
        const double gain =
            -clearance_share * friction->clearance * law->bent[segment].tension / rho;
        add_bending(law, slopes, segment, x, y, gain * own->width * own->width / (rho * rho),
                    SOFTENS);
        add_bending(law, slopes, segment, -y, x, gain, SOFTENS);
    }
}

INLINE double measured(const Law *law, const Slope *slope, const double *change) {
    if (slope->path < 0) {
        const double *bend = change + law->paths + 2 * slope->segment;
        return slope->x * bend[0] + slope->y * bend[1];
    }
    double slip = slope->x * taking(law, slope->path, change);
    ONWARDS (later, law, law->path[slope->path].next) slip += taking(law, later, change);
    return slip;
}

/* Lets the slopes act on the `columns` that follow their responses. Gives how many more modes that
 * makes unstable. */
NOINLINE int64_t eliminate(const Law *law, Slopes *slopes, int64_t columns) {
    const int64_t stride = law->stride;
    double *past = slopes->responses + (slopes->count + columns) * stride;
    int64_t unstable_modes = 0;
    FOR (index, slopes->count) {
        const Slope slope = slopes->list[index];
        double *own = slopes->responses + index * stride;
        const double pivot = 1 + measured(law, &slope, own), scale = -1 / pivot;
        if (slope.sign == HAS_NO_POTENTIAL && !(pivot > LEAST_PIVOT)) continue;
        unstable_modes -= slope.sign * (pivot < 0);
        for (double *column = own + stride; column < past; column += stride) {
            const double factor = scale * measured(law, &slope, column);
            if (factor != 0) add_times(law, column, own, factor);
        }
    }
    return unstable_modes;
}
