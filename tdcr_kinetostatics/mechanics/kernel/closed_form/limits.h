/* What acts on each segment, and whether the model holds there. limits.py is the definition. */

typedef struct {
    vec a, b, total;
} Resultant;

NOINLINE bool within_limit(const Model *model, const Segment *segment, double total,
                           double square) {
    const double *per_newton = AT(double, model, segment->spots_at);
    const double *per_radian = per_newton + segment->spots;
    double bend = sqrt(square);
    FOR (spot, segment->spots)
        if (!(total * per_newton[spot] + bend * per_radian[spot] < 1)) return false;
    return true;
}

/* Fills in each segment's resultant, and marks the lanes that the kernel cannot answer. */
INLINE mask find_resultants(const Model *model, const vec *tensions, Resultant *resultants) {
    const double *offsets = AT(double, model, model->offsets_at);
    mask declined = {0};
    vec x = {0}, y = {0}, total = {0};
    for (int64_t index = model->segments - 1; index >= 0; index--) {
        const Segment *segment = AT(Segment, model, model->segments_at) + index;
        const int64_t *added = AT(int64_t, model, segment->added_at);
        if (segment->restart) x = y = total = (vec){0};
        FOR (count, segment->added) {
            vec tension = tensions[added[count]];
            declined |= (mask)(tension < 0);
            x += tension * offsets[2 * added[count]];
            y += tension * offsets[2 * added[count] + 1];
            total += tension;
        }
        vec a = x * segment->bend_per_newton, b = y * segment->bend_per_newton;
        resultants[index] = (Resultant){a, b, total};

        /* Safe even if the two worst places coincide. NaN and infinity fail these tests too. */
        vec square = a * a + b * b, room = 1 - total * segment->worst_per_newton;
        vec used = square * (segment->worst_per_radian * segment->worst_per_radian);
        declined |=
            ~(mask)(room > 0) | ~(mask)(square <= segment->largest_bend * segment->largest_bend);
        mask unsure = ~(mask)(used < room * room) & ~declined;
        if (any(unsure))
            EACH_LANE (lane)
                if (unsure[lane] && !within_limit(model, segment, total[lane], square[lane]))
                    declined[lane] = -1;
    }
    return declined;
}
