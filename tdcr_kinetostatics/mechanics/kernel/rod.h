/* Steps along a loaded rod, one independent step in each lane. rod.py is the definition. */

#define STAGES 7
#define RATES 10 /* quaternion, moment, position */
#define STEP_WORDS ((int64_t)(sizeof(Step) / sizeof(double)))

/* Dormand-Prince. The last row holds the fifth-order weights. */
static const double TABLEAU[STAGES][STAGES - 1] = {
    {0},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
static const double ERROR_WEIGHTS[STAGES] = {
    71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40};

typedef struct {
    vec segment, length, robot_length, widest_scale;
    vec property[ABSCISSAE][PROPERTIES];
} Steps;

/* A tendon that matters in some lane. Its tension is zero in lanes that it does not run through. */
typedef struct {
    vec tension, path_rate;
    double x, y, square;
    int64_t index;
} Tendon;

/* The tendons' sums: force along the tangent, its first moments, and the stiffening of twist. */
typedef struct { vec total, x, y, twist; } Pull;

/* Solves the section's balance for stretch and curvature, starting from `pull` and updating it. */
INLINE void balance(const vec *property, Vector moment, vec axial_force, vec robot_length,
                    Tendon *tendons, int64_t count, Pull *pull, vec *stretch_out, Vector *strain_out) {
    vec radius = property[RADIUS], stretch = {0};
    Vector strain = {0};
    for (int round = 0;; round++) {
        vec next_stretch = 1 + (axial_force - pull->total) * property[STRAIN_PER_NEWTON];
        Vector next = {(moment.x - radius * pull->y) * property[FLEXIBILITY],
                       (moment.y + radius * pull->x) * property[FLEXIBILITY],
                       moment.z / (property[TORSIONAL_STIFFNESS] + radius * radius * pull->twist)};
        vec turn = magnitude(next.x - strain.x) + magnitude(next.y - strain.y) + magnitude(next.z - strain.z);
        mask moving = (mask)(magnitude(next_stretch - stretch) + robot_length * turn > 1e-10);
        stretch = next_stretch, strain = next;
        if (round && !any(moving)) break;
        if (round == 60) {
            stretch = choose(moving, splat(__builtin_nan("")), stretch);
            break;
        }
        Vector lever = times(strain, radius);
        vec helix = lever.z * lever.z;
        Pull sums = {0};
        for (Tendon *tendon = tendons; tendon < tendons + count; tendon++) {
            vec forwards = stretch + lever.x * tendon->y - lever.y * tendon->x;
            tendon->path_rate = root(forwards * forwards + helix * tendon->square);
            vec per_rate = tendon->tension / tendon->path_rate, force = per_rate * forwards;
            sums.total += force;
            sums.x += force * tendon->x;
            sums.y += force * tendon->y;
            sums.twist += per_rate * tendon->square;
        }
        *pull = sums;
    }
    *stretch_out = stretch, *strain_out = strain;
}

/* Takes one step. Without `whole`, only the state at its end is worked out. */
INLINE void take_step(const Steps *step, const vec *state, Tendon *tendons, int64_t count,
                      const Load *load, bool whole, vec *out) {
    const int entries = whole ? RATES : STATE;
    vec rates[STAGES][RATES], now[RATES], stretch, margin = splat(__builtin_inf()), curvature = {0};
    Vector strain;
    Pull pull = {0};
    for (Tendon *tendon = tendons; tendon < tendons + count; tendon++) {
        pull.total += tendon->tension;
        pull.x += tendon->tension * tendon->x;
        pull.y += tendon->tension * tendon->y;
        pull.twist += tendon->tension * tendon->square;
    }
    for (int stage = 0; stage < STAGES; stage++) {
        UNROLL for (int entry = 0; entry < entries; entry++)
            now[entry] = entry < STATE ? state[entry] : (vec){0};
        for (int before = 0; before < stage; before++) {
            vec weight = step->length * TABLEAU[stage][before];
            UNROLL for (int entry = 0; entry < entries; entry++)
                now[entry] += weight * rates[before][entry];
        }
        if (!whole && stage == STAGES - 1) break;

        const vec *property = step->property[stage < ABSCISSAE ? stage : ABSCISSAE - 1];
        Quaternion q = {now[0], now[1], now[2], now[3]};
        Axes axes = axes_of(q);
        Vector moment = {now[4], now[5], now[6]};
        Vector force = plus_times(plus(splat_vector(load->force), splat_vector(load->tip_weight)),
                                  splat_vector(load->gravity), property[MASS_BEYOND]);
        Vector local = {dot(axes.x, moment), dot(axes.y, moment), dot(axes.z, moment)};
        balance(property, local, dot(axes.z, force), step->robot_length, tendons, count, &pull,
                &stretch, &strain);
        Quaternion spin = multiply(q, (Quaternion){strain.x / 2, strain.y / 2, strain.z / 2, {0}});
        Vector tangent = times(axes.z, stretch), torque = cross(force, tangent);
        vec *rate = rates[stage];
        rate[0] = spin.x, rate[1] = spin.y, rate[2] = spin.z, rate[3] = spin.w;
        rate[4] = torque.x, rate[5] = torque.y, rate[6] = torque.z;
        if (!whole) continue;

        rate[7] = tangent.x, rate[8] = tangent.y, rate[9] = tangent.z;
        curvature = root(strain.x * strain.x + strain.y * strain.y);
        vec room = stretch - step->widest_scale * property[RADIUS] * curvature;
        margin = choose((mask)(margin < room), margin, room);
        if (stage < STAGES - 1)
            for (Tendon *tendon = tendons; tendon < tendons + count; tendon++)
                out[PULL_IN + tendon->index] +=
                    step->length * TABLEAU[STAGES - 1][stage] * (1 - tendon->path_rate);
    }
    vec scale = 1 / root(now[0] * now[0] + now[1] * now[1] + now[2] * now[2] + now[3] * now[3]);
    UNROLL for (int entry = 0; entry < entries; entry++)
        out[entry] = entry < 4 ? now[entry] * scale : now[entry];
    if (!whole) return;

    vec error = {0};
    for (int entry = 0; entry < RATES; entry++) {
        if (entry >= 4 && entry < ADVANCE) continue;
        vec sum = {0};
        UNROLL for (int stage = 0; stage < STAGES; stage++) sum += ERROR_WEIGHTS[stage] * rates[stage][entry];
        error += magnitude(sum) * (entry < 4 ? splat(2) : 1 / step->robot_length);
    }
    out[STRAINS] = stretch - 1, out[STRAINS + 1] = curvature, out[STRAINS + 2] = strain.z;
    out[ERROR] = error * step->length;
    out[MARGIN] = margin;
}

INLINE Tendon tendon_of(const Model *model, int64_t index, vec tension) {
    const double *offset = AT(double, model, model->offsets_at) + 2 * index;
    return (Tendon){tension, {0}, offset[0], offset[1], offset[0] * offset[0] + offset[1] * offset[1], index};
}

static void flow(const Model *model, const Step *steps, const double *states, const double *tensions,
                 int64_t tension_stride, const Load *load, int64_t count, double *out) {
    const int64_t n = model->tendons, width = PULL_IN + n;
    const double *membership = AT(double, model, model->membership_at);
    union { Steps named; vec words[PADDED(STEP_WORDS)]; } step;
    vec state[PADDED(STATE)], pulls[PADDED(n)], member[n], ends[width];
    Tendon tendons[n];
    for (int64_t row = 0; row < count; row += LANES) {
        read_rows((const double *)(steps + row), STEP_WORDS, count - row, step.words);
        read_rows(states + row * STATE, STATE, count - row, state);
        read_rows(tensions + row * tension_stride, n, tension_stride ? count - row : 1, pulls);
        int64_t used = 0;
        for (int64_t index = 0; index < n; index++) {
            vec runs_through = {0};
            UNROLL EACH_LANE runs_through[lane] = membership[(int64_t)step.named.segment[lane] * n + index];
            member[index] = runs_through;
            ends[PULL_IN + index] = (vec){0};
            if (any((mask)(runs_through > 0)))
                tendons[used++] = tendon_of(model, index, pulls[index] * runs_through);
        }
        take_step(&step.named, state, tendons, used, load, true, ends);
        for (int64_t index = 0; index < n; index++) ends[PULL_IN + index] *= member[index];
        write_rows(out + row * width, width, count - row, ends);
    }
}

/* Each step's transfer matrix, and the gap that it leaves to the next state. Of eight lanes,
 * six nudge one coordinate each, and the others take the state as it is. */
static void linearise(const Model *model, const Step *steps, const double *states,
                      const double *tensions, const Load *load, int64_t count, double *transfer,
                      double *gaps) {
    static const double NUDGED[6][8] = {{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}, {0, 0, 0, 0, 1}, {0, 0, 0, 0, 0, 1}};
    const int64_t n = model->tendons;
    const double turn = 1e-7;
    union { Steps named; vec words[PADDED(STEP_WORDS)]; } step;
    Tendon tendons[n];
    for (int64_t index = 0; index < count; index++, states += STATE, transfer += 36, gaps += 6) {
        const double *membership = AT(double, model, model->membership_at) + (int64_t)steps[index].segment * n;
        int64_t used = 0;
        for (int64_t tendon = 0; tendon < n; tendon++)
            if (membership[tendon] > 0 && tensions[tendon] != 0)
                tendons[used++] = tendon_of(model, tendon, splat(tensions[tendon]));
        read_rows((const double *)(steps + index), STEP_WORDS, 1, step.words);
        double torque = turn / (steps[index].property[0][FLEXIBILITY] * steps[index].robot_length);
        Quaternion back = splat_quaternion(states + STATE);
        back.w = -back.w; /* minus the conjugate, which the factor below makes up for */
        double misses[6][8];
        for (int first = 0; first < 8; first += LANES) {
            vec nudge[6], end[STATE];
            UNROLL for (int axis = 0; axis < 6; axis++)
                nudge[axis] = *(const loose_vec *)(NUDGED[axis] + first) * (axis < 3 ? turn / 2 : torque);
            Quaternion q = multiply((Quaternion){nudge[0], nudge[1], nudge[2], splat(1)}, splat_quaternion(states));
            vec state[STATE] = {q.x, q.y, q.z, q.w, states[4] + nudge[3], states[5] + nudge[4], states[6] + nudge[5]};
            take_step(&step.named, state, tendons, used, load, false, end);
            q = multiply((Quaternion){end[0], end[1], end[2], end[3]}, back);
            vec miss[6] = {-2 * q.x, -2 * q.y, -2 * q.z, end[4] - states[STATE + 4],
                           end[5] - states[STATE + 5], end[6] - states[STATE + 6]};
            UNROLL for (int axis = 0; axis < 6; axis++) store(misses[axis] + first, miss[axis]);
        }
        const double per_nudge[2] = {1 / turn, 1 / torque};
        for (int row = 0; row < 6; row++) {
            gaps[row] = misses[row][7];
            for (int column = 0; column < 6; column++)
                transfer[6 * row + column] = (misses[row][column] - gaps[row]) * per_nudge[column / 3];
        }
    }
}
