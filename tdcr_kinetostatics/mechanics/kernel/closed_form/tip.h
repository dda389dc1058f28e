/* Tip poses and Jacobians, one configuration in each lane. closed_form/ has the definition. */

/* A segment's end in its own frame is (a sideways, b sideways, ahead), turned by the quaternion
 * (-b half_sinc, a half_sinc, 0, half_cos). Slopes are with respect to a^2 + b^2, and squeezes
 * with respect to minus the total tension. */
typedef struct {
    vec sideways, ahead, half_sinc, half_cos;
    vec sideways_slope, ahead_slope, half_sinc_slope, sideways_squeeze, ahead_squeeze;
} SegmentEnd;

/* Past the polynomials' range: quadrature for each such lane, with the nodes across the lanes. */
NOINLINE void far_ends(const Model *model, const Segment *segment, const Resultant *pull,
                       const mask *far, SegmentEnd *end) {
    const double *shares = AT(double, model, segment->far_at);
    const double *weights = shares + segment->far_nodes, *yields = weights + segment->far_nodes;
    vec bends = root(pull->a * pull->a + pull->b * pull->b), half_sine, half_cosine;
    sine_cosine(bends / 2, &half_sine, &half_cosine);
    EACH_LANE (lane)
        if ((*far)[lane]) {
            double bend = bends[lane], total = pull->total[lane];
            vec sines = {0}, cosines = {0}, sine_rates = {0}, cosine_rates = {0};
            vec sine_yields = {0}, cosine_yields = {0};
            for (int64_t node = 0; node < segment->far_nodes; node += LANES) {
                vec share = load(shares + node), yield = load(yields + node), sine, cosine;
                vec weight = load(weights + node) - total * yield;
                sine_cosine(bend * share, &sine, &cosine);
                sines += weight * sine;
                cosines += weight * cosine;
                sine_rates += weight * share * cosine;
                cosine_rates -= weight * share * sine;
                sine_yields += yield * sine;
                cosine_yields += yield * cosine;
            }
            double sideways = sum_lanes(sines) / bend, half_sinc = half_sine[lane] / bend;
            end->sideways[lane] = sideways;
            end->ahead[lane] = sum_lanes(cosines);
            end->half_sinc[lane] = half_sinc;
            end->half_cos[lane] = half_cosine[lane];
            end->sideways_slope[lane] = (sum_lanes(sine_rates) - sideways) / (2 * bend * bend);
            end->ahead_slope[lane] = sum_lanes(cosine_rates) / (2 * bend);
            end->half_sinc_slope[lane] = (half_cosine[lane] / 2 - half_sinc) / (2 * bend * bend);
            end->sideways_squeeze[lane] = sum_lanes(sine_yields) / bend;
            end->ahead_squeeze[lane] = sum_lanes(cosine_yields);
        }
}

INLINE SegmentEnd segment_end(const Model *model, const Segment *segment, const Resultant *pull,
                              mask declined, bool with_slopes) {
    vec square = pull->a * pull->a + pull->b * pull->b, value[4], slope[4], half_sinc_slope;
    EACH (which, 4)
        value[which] =
            polynomial_with_slope(segment->end[which], POSITION_TERMS, square, slope + which);
    SegmentEnd end = {
        .sideways = value[0] - pull->total * value[1],
        .ahead = value[2] - pull->total * value[3],
        .half_sinc =
            polynomial_with_slope(model->half_sinc, ROTATION_TERMS, square, &half_sinc_slope),
        .half_cos = polynomial(model->half_cos, ROTATION_TERMS, square),
    };
    if (with_slopes) {
        end.sideways_slope = slope[0] - pull->total * slope[1];
        end.ahead_slope = slope[2] - pull->total * slope[3];
        end.half_sinc_slope = half_sinc_slope;
        end.sideways_squeeze = value[1];
        end.ahead_squeeze = value[3];
    }
    mask far = (mask)(square > NEAR_BEND * NEAR_BEND) & ~declined;
    if (__builtin_expect(any(far), 0)) {
        SegmentEnd mended = end; /* a copy, so that `end` can live in registers */
        mask lanes = far;
        far_ends(model, segment, pull, &lanes, &mended);
        return mended;
    }
    return end;
}

INLINE int64_t write_results(double *out, int64_t width, int64_t rows, const vec *columns,
                             mask declined) {
    int64_t count = 0;
    write_rows(out, width, rows, columns);
    if (any(declined))
        EACH_LANE (lane)
            if (lane < rows && declined[lane]) {
                FOR (column, width) out[lane * width + column] = NAN;
                count++;
            }
    return count;
}

static int64_t tips(const Model *model, const double *tensions, int64_t rows, double *out) {
    const int64_t n = model->tendons;
    const Segment *segments = AT(Segment, model, model->segments_at);
    vec columns[PADDED(n)];
    Resultant resultants[model->segments];
    int64_t declined_rows = 0;
    for (int64_t row = 0; row < rows; row += LANES) {
        read_rows(tensions + row * n, n, rows - row, columns);
        mask declined = find_resultants(model, columns, resultants);
        Vector p = splat_vector(model->mount);
        Quaternion q = splat_quaternion(model->mount + 3);
        FOR (index, model->segments) {
            vec a = resultants[index].a, b = resultants[index].b;
            SegmentEnd end =
                segment_end(model, segments + index, resultants + index, declined, false);
            p = plus(p, rotate(q, (Vector){a * end.sideways, b * end.sideways, end.ahead}));
            q = bend_by(q, -b * end.half_sinc, a * end.half_sinc, end.half_cos);
        }
        p = plus(p, rotate(q, splat_vector(model->tip_offset)));
        vec pose[7] = {p.x, p.y, p.z, q.x, q.y, q.z, q.w};
        declined_rows += write_results(out + row * 7, 7, rows - row, pose, declined);
    }
    return declined_rows;
}

/* What the segments up to a junction contribute, for a unit of x force, y force and total
 * tension. Motion is that of the point at the origin, so that contributions simply add. */
typedef struct {
    Vector move_x, move_y, move_total, turn_x, turn_y;
} Influence;

static int64_t jacobians(const Model *model, const double *tensions, int64_t rows, double *out) {
    const int64_t n = model->tendons;
    const Segment *segments = AT(Segment, model, model->segments_at);
    const double *offsets = AT(double, model, model->offsets_at);
    const Run *runs = AT(Run, model, model->runs_at);
    vec columns[PADDED(n)], entries[6 * n];
    Resultant resultants[model->segments];
    Influence sums[model->segments + 1];
    sums[0] = (Influence){0};
    int64_t declined_rows = 0;
    for (int64_t row = 0; row < rows; row += LANES) {
        read_rows(tensions + row * n, n, rows - row, columns);
        mask declined = find_resultants(model, columns, resultants);
        Vector p = splat_vector(model->mount);
        Quaternion q = splat_quaternion(model->mount + 3);
        FOR (index, model->segments) {
            vec a = resultants[index].a, b = resultants[index].b;
            SegmentEnd end =
                segment_end(model, segments + index, resultants + index, declined, true);
            Axes axes = axes_of(q);
            Vector bent = plus_times(times(axes.x, a), axes.y, b);
            Vector hinge = plus_times(times(axes.x, -b), axes.y, a);
            p = plus_times(plus_times(p, bent, end.sideways), axes.z, end.ahead);
            q = bend_by(q, -b * end.half_sinc, a * end.half_sinc, end.half_cos);

            double gain = 2 * segments[index].bend_per_newton;
            vec direct = gain * end.half_sinc * end.half_cos,
                twist = gain * end.half_sinc * end.half_sinc;
            vec sideways = gain / 2 * end.sideways;
            Vector curl = times(hinge, 2 * gain * end.half_cos * end.half_sinc_slope + twist / 2);
            Vector reach =
                plus_times(times(bent, gain * end.sideways_slope), axes.z, gain * end.ahead_slope);
            Vector turn_x =
                plus_times(plus_times(times(curl, a), axes.y, direct), axes.z, -b * twist);
            Vector turn_y =
                plus_times(plus_times(times(curl, b), axes.x, -direct), axes.z, a * twist);
            const Influence *before = sums + index;
            sums[index + 1] = (Influence){
                plus_cross(plus_times(plus_times(before->move_x, reach, a), axes.x, sideways), p,
                           turn_x),
                plus_cross(plus_times(plus_times(before->move_y, reach, b), axes.y, sideways), p,
                           turn_y),
                plus_times(plus_times(before->move_total, bent, -end.sideways_squeeze), axes.z,
                           -end.ahead_squeeze),
                plus(before->turn_x, turn_x),
                plus(before->turn_y, turn_y),
            };
        }
        p = plus(p, rotate(q, splat_vector(model->tip_offset)));
        for (int64_t index = 1; index <= model->segments; index++) {
            sums[index].move_x = plus_cross(sums[index].move_x, sums[index].turn_x, p);
            sums[index].move_y = plus_cross(sums[index].move_y, sums[index].turn_y, p);
        }
        FOR (index, model->runs) {
            const Run run = runs[index];
            vec x = splat(offsets[2 * run.tendon]), y = splat(offsets[2 * run.tendon + 1]);
            const Influence *to = sums + run.past_last, *from = sums + run.first;
            Vector move = plus_times(plus_times(to->move_total, to->move_x, x), to->move_y, y);
            Vector turn = plus_times(times(to->turn_x, x), to->turn_y, y);
            vec *entry = entries + run.tendon;
            if (run.first) {
                move = plus_times(plus_times(move, from->move_x, -x), from->move_y, -y);
                move = plus_times(move, from->move_total, splat(-1));
                turn = plus_times(plus_times(turn, from->turn_x, -x), from->turn_y, -y);
                if (index && runs[index - 1].tendon == run.tendon) {
                    move = plus(move, (Vector){entry[0], entry[n], entry[2 * n]});
                    turn = plus(turn, (Vector){entry[3 * n], entry[4 * n], entry[5 * n]});
                }
            }
            entry[0] = move.x, entry[n] = move.y, entry[2 * n] = move.z;
            entry[3 * n] = turn.x, entry[4 * n] = turn.y, entry[5 * n] = turn.z;
        }
        declined_rows += write_results(out + row * 6 * n, 6 * n, rows - row, entries, declined);
    }
    return declined_rows;
}
