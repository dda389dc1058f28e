/* Which tendons are taut. complementarity.py is the definition. Matrices go by padded columns. */

#define ROUNDING 1e-15
#define ENDLESS __builtin_inf()
#define EACH_TENDON for (int64_t tendon = 0; tendon < n; tendon++)

typedef struct {
    int64_t n, caught;
    double *slopes;
    double found[PADDED(MAX_TENDONS)], given[MAX_TENDONS];
    bool held[MAX_TENDONS];
} Tableau;

INLINE double *column_of(Tableau *tableau, int64_t tendon) { return tableau->slopes + tendon * PADDED(tableau->n); }

INLINE void move(Tableau *tableau, int64_t tendon, double value) {
    const double *column = column_of(tableau, tendon), change = value - tableau->given[tendon];
    for (int64_t row = 0; row < tableau->n; row += LANES)
        store(tableau->found + row, load(tableau->found + row) + load(column + row) * change);
    tableau->given[tendon] = value;
}

APART void exchange(Tableau *tableau, int64_t chosen, double value) {
    static const double ORDER[] = {0, 1, 2, 3, 4, 5, 6, 7};
    const int64_t n = tableau->n;
    double *own = column_of(tableau, chosen), *found = tableau->found;
    const double scale = 1 / own[chosen], was_found = found[chosen], was_given = tableau->given[chosen];
    if (scale < 0) tableau->caught += tableau->held[chosen] ? -1 : 1;
    double row_of[n];
    EACH_TENDON row_of[tendon] = column_of(tableau, tendon)[chosen];
    for (int64_t row = 0; row < n; row += LANES) {
        mask pivot_row = (mask)(load(ORDER) == (double)(chosen - row));
        vec column = choose(pivot_row, splat(1), load(own + row)) * scale;
        EACH_TENDON {
            double *entries = tableau->slopes + tendon * PADDED(n) + row;
            store(entries, choose(pivot_row, splat(0), load(entries)) - column * row_of[tendon]);
        }
        store(own + row, column);
        store(found + row, choose(pivot_row, splat(was_given), load(found + row)) + column * (value - was_found));
    }
    tableau->given[chosen] = value;
    tableau->held[chosen] ^= true;
}

INLINE void begin_tableau(Tableau *tableau, int64_t n, const double *compliance, double *scratch) {
    tableau->n = n, tableau->caught = 0, tableau->slopes = scratch;
    for (int64_t at = 0; at < n * PADDED(n); at += LANES) store(scratch + at, load(compliance + at));
    for (int64_t at = 0; at < n; at += LANES) store(tableau->found + at, splat(0));
    EACH_TENDON tableau->given[tendon] = 0, tableau->held[tendon] = false;
}

/* Holds the taut tendons, or else the others at their slack. */
INLINE void hold_all(Tableau *tableau, const double *slack, bool taut) {
    const int64_t n = tableau->n;
    for (;;) {
        int64_t best = -1;
        double most = -1;
        EACH_TENDON if (!tableau->held[tendon] && (slack[tendon] <= 0) == taut) {
            double pivot = __builtin_fabs(column_of(tableau, tendon)[tendon]);
            if (pivot > most) most = pivot, best = tendon;
        }
        if (best < 0) return;
        exchange(tableau, best, taut ? 0 : slack[best]);
    }
}

/* False if nothing stops the tendon. */
APART bool let_go(Tableau *tableau, int64_t chosen, bool *fell) {
    const int64_t n = tableau->n;
    const double *column = column_of(tableau, chosen);
    for (;;) {
        const double tension = tableau->found[chosen], stiffness = column[chosen], way = tension < 0 ? 1 : -1;
        int64_t catcher = chosen;
        double reach = way < 0 ? tableau->given[chosen] : ENDLESS;
        EACH_TENDON if (!tableau->held[tendon] && -way * column[tendon] > 0) {
            double own = (tableau->found[tendon] > 0 ? tableau->found[tendon] : 0) / (-way * column[tendon]);
            if (own < reach) reach = own, catcher = tendon;
        }
        if (stiffness > 0 && __builtin_fabs(tension) / stiffness < reach) return exchange(tableau, chosen, 0), true;
        if (!(reach < ENDLESS)) return false;
        *fell |= !(stiffness > 0);
        move(tableau, chosen, tableau->given[chosen] + way * reach);
        if (catcher == chosen) return true;
        exchange(tableau, catcher, 0);
    }
}

/* Updates `slack` and `unstable_modes`, and sets `fell` if it did. False if there is no answer. */
APART bool hold(int64_t n, const double *compliance, const double *pulled_in, double *scratch,
                double *tensions, double *slack, int64_t *unstable_modes, bool *fell) {
    Tableau tableau;
    double tolerance = 0;
    EACH_TENDON if (__builtin_fabs(pulled_in[tendon]) > tolerance) tolerance = __builtin_fabs(pulled_in[tendon]);
    tolerance *= ROUNDING;
    for (int pass = 0, releases = 1; pass < 2 && releases; pass++) {
        begin_tableau(&tableau, n, compliance, scratch);
        EACH_TENDON tableau.found[tendon] = -pulled_in[tendon];
        hold_all(&tableau, slack, true);
        if (tableau.caught < *unstable_modes) hold_all(&tableau, slack, false);
        for (;;) {
            int64_t worst = -1;
            double least = -tolerance;
            EACH_TENDON if (!tableau.held[tendon] && tableau.found[tendon] < least)
                least = tableau.found[tendon], worst = tendon;
            if (worst < 0) break;
            exchange(&tableau, worst, 0);
        }
        for (releases = 0;; releases++) {
            int64_t worst = -1;
            double least = -tolerance;
            EACH_TENDON if (tableau.held[tendon]) {
                double own = __builtin_fabs(compliance[tendon * PADDED(n) + tendon]);
                double pushing = tableau.given[tendon] > 0 ? -ENDLESS : tableau.found[tendon] * own;
                if (pushing < least) least = pushing, worst = tendon;
            }
            if (worst < 0) break;
            if (releases == 4 * n + 19 || !let_go(&tableau, worst, fell)) return false;
        }
        EACH_TENDON {
            double found = tableau.found[tendon] <= 0 ? 0 : tableau.found[tendon];
            tensions[tendon] = tableau.held[tendon] ? found : 0;
            slack[tendon] = tableau.held[tendon] ? 0 : found;
        }
    }
    *unstable_modes -= tableau.caught;
    return true;
}

APART int64_t caught_modes(int64_t n, const double *compliance, const double *slack, double *scratch) {
    Tableau tableau;
    begin_tableau(&tableau, n, compliance, scratch);
    hold_all(&tableau, slack, true);
    return tableau.caught;
}
