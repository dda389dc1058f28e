/* Which one-sided constraints are active. complementarity.py is the definition. Matrices go by
 * padded columns. */

#define ROUNDING 1e-15

typedef struct {
    double *forces, *gaps;
    int64_t unstable_modes;
    bool fell;
} ActiveSet;

typedef struct {
    int64_t n, restrained;
    double *slopes;
    double found[PADDED(MAX_TENDONS)], given[MAX_TENDONS];
    bool held[MAX_TENDONS];
} Tableau;

INLINE double *column_of(Tableau *tableau, int64_t row) {
    return tableau->slopes + row * PADDED(tableau->n);
}

INLINE void move(Tableau *tableau, int64_t row, double value) {
    const double *column = column_of(tableau, row), change = value - tableau->given[row];
    for (int64_t first = 0; first < tableau->n; first += LANES)
        store(tableau->found + first, load(tableau->found + first) + load(column + first) * change);
    tableau->given[row] = value;
}

NOINLINE void exchange(Tableau *tableau, int64_t chosen, double value) {
    static const double ORDER[] = {0, 1, 2, 3, 4, 5, 6, 7};
    const int64_t n = tableau->n;
    double *own = column_of(tableau, chosen), *found = tableau->found;
    const double scale = 1 / own[chosen], was_found = found[chosen],
                 was_given = tableau->given[chosen];
    if (scale < 0) tableau->restrained += tableau->held[chosen] ? -1 : 1;
    double pivot_slopes[n];
    FOR (row, n) pivot_slopes[row] = column_of(tableau, row)[chosen];
    for (int64_t first = 0; first < n; first += LANES) {
        mask is_chosen = (mask)(load(ORDER) == (double)(chosen - first));
        vec column = choose(is_chosen, splat(1), load(own + first)) * scale;
        FOR (row, n) {
            double *entries = tableau->slopes + row * PADDED(n) + first;
            store(entries, choose(is_chosen, splat(0), load(entries)) - column * pivot_slopes[row]);
        }
        store(own + first, column);
        store(found + first, choose(is_chosen, splat(was_given), load(found + first)) +
                                 column * (value - was_found));
    }
    tableau->given[chosen] = value;
    tableau->held[chosen] ^= true;
}

INLINE void begin_tableau(Tableau *tableau, int64_t n, const double *compliance, double *scratch) {
    tableau->n = n, tableau->restrained = 0, tableau->slopes = scratch;
    for (int64_t at = 0; at < n * PADDED(n); at += LANES)
        store(scratch + at, load(compliance + at));
    for (int64_t at = 0; at < n; at += LANES) store(tableau->found + at, splat(0));
    FOR (row, n) tableau->given[row] = 0, tableau->held[row] = false;
}

/* Holds the closed rows, or else the open ones at their gaps. */
INLINE void hold_all(Tableau *tableau, const double *gaps, bool closed) {
    const int64_t n = tableau->n;
    for (;;) {
        int64_t best = -1;
        double most = -1;
        FOR (row, n)
            if (!tableau->held[row] && (gaps[row] <= 0) == closed) {
                double pivot = fabs(column_of(tableau, row)[row]);
                if (pivot > most) most = pivot, best = row;
            }
        if (best < 0) return;
        exchange(tableau, best, closed ? 0 : gaps[best]);
    }
}

/* False if nothing stops the row. */
NOINLINE bool release(Tableau *tableau, int64_t chosen, bool *fell) {
    const int64_t n = tableau->n;
    const double *column = column_of(tableau, chosen);
    for (;;) {
        const double force = tableau->found[chosen], stiffness = column[chosen],
                     way = force < 0 ? 1 : -1;
        int64_t stop = chosen;
        double reach = way < 0 ? tableau->given[chosen] : INFINITY;
        FOR (row, n)
            if (!tableau->held[row] && -way * column[row] > 0) {
                double own =
                    (tableau->found[row] > 0 ? tableau->found[row] : 0) / (-way * column[row]);
                if (own < reach) reach = own, stop = row;
            }
        if (stiffness > 0 && fabs(force) / stiffness < reach) {
            exchange(tableau, chosen, 0);
            return true;
        }
        if (!(reach < INFINITY)) return false;
        *fell |= !(stiffness > 0);
        move(tableau, chosen, tableau->given[chosen] + way * reach);
        if (stop == chosen) return true;
        exchange(tableau, stop, 0);
    }
}

/* Brings `active` from the last set to the new one. `scratch` is as large as `compliance`. False if
 * nothing stops a fall. */
NOINLINE bool solve_complementarity(int64_t n, const double *compliance, const double *shortfall,
                                    double *scratch, ActiveSet *active) {
    Tableau tableau;
    double target[PADDED(n)], tolerance = 0, *gaps = active->gaps;
    for (int64_t first = 0; first < n; first += LANES) {
        vec reached = {0};
        FOR (row, n) reached += load(compliance + row * PADDED(n) + first) * active->forces[row];
        store(target + first, reached);
    }
    FOR (row, n) {
        target[row] += shortfall[row];
        if (fabs(target[row]) > tolerance) tolerance = fabs(target[row]);
    }
    tolerance *= ROUNDING;
    for (int pass = 0, releases = 1; pass < 2 && releases; pass++) {
        begin_tableau(&tableau, n, compliance, scratch);
        FOR (row, n) tableau.found[row] = -target[row];
        hold_all(&tableau, gaps, true);
        if (tableau.restrained < active->unstable_modes) hold_all(&tableau, gaps, false);
        for (;;) {
            int64_t worst = -1;
            double least = -tolerance;
            FOR (row, n)
                if (!tableau.held[row] && tableau.found[row] < least)
                    least = tableau.found[row], worst = row;
            if (worst < 0) break;
            exchange(&tableau, worst, 0);
        }
        for (releases = 0;; releases++) {
            int64_t worst = -1;
            double least = -tolerance;
            FOR (row, n)
                if (tableau.held[row]) {
                    double own = fabs(compliance[row * PADDED(n) + row]);
                    double pushing = tableau.given[row] > 0 ? -INFINITY : tableau.found[row] * own;
                    if (pushing < least) least = pushing, worst = row;
                }
            if (worst < 0) break;
            if (releases == 4 * n + 19 || !release(&tableau, worst, &active->fell)) return false;
        }
        FOR (row, n) {
            double found = tableau.found[row] <= 0 ? 0 : tableau.found[row];
            active->forces[row] = tableau.held[row] ? found : 0;
            gaps[row] = tableau.held[row] ? 0 : found;
        }
    }
    active->unstable_modes -= tableau.restrained;
    return true;
}

NOINLINE int64_t restrained_modes(int64_t n, const double *compliance, const double *gaps,
                                  double *scratch) {
    Tableau tableau;
    begin_tableau(&tableau, n, compliance, scratch);
    hold_all(&tableau, gaps, true);
    return tableau.restrained;
}
