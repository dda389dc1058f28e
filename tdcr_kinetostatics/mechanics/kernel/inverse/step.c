/* The inverse's step where only the tensions' own bounds matter. step.py is the definition. */
#include <math.h>

#include "../layout.h"

#define MAX_ROWS 6

/* The least move of the free entries, with the rest at their bounds. [rates' ; damping] = Q R by
 * Gram-Schmidt, done twice, as the normal equations would square a condition of up to 1e7.
 * `wish` is where each entry would go if it alone were freed, with the same multipliers. */
static void free_step(const BoxProblem *step, const signed char *side, double *move, double *wish) {
    const int64_t n = step->tendons, rows = step->rows;
    double q[MAX_ROWS][n + MAX_ROWS], r[MAX_ROWS][MAX_ROWS] = {{0}}, y[MAX_ROWS];
    FOR (i, n)
        move[i] = side[i] < 0   ? step->floors[i]
                  : side[i] > 0 ? step->ceilings[i]
                                : step->preferred[i];
    FOR (k, rows) {
        const double *rate = step->rates + k * n;
        double left = step->residual[k], square = 0;
        FOR (i, n) q[k][i] = side[i] ? 0 : rate[i], left -= rate[i] * move[i];
        FOR (j, rows) q[k][n + j] = j == k ? step->damping : 0;
        for (int pass = 0; pass < 2; pass++)
            FOR (j, k) {
                double along = 0;
                for (int64_t i = 0; i < n + rows; i++) along += q[j][i] * q[k][i];
                for (int64_t i = 0; i < n + rows; i++) q[k][i] -= along * q[j][i];
                r[j][k] += along;
            }
        for (int64_t i = 0; i < n + rows; i++) square += q[k][i] * q[k][i];
        r[k][k] = sqrt(square);
        for (int64_t i = 0; i < n + rows; i++) q[k][i] /= r[k][k];
        FOR (j, k) left -= r[j][k] * y[j];
        y[k] = left / r[k][k];
    }
    FOR (i, n) wish[i] = step->preferred[i];
    for (int64_t k = rows - 1; k >= 0; k--) {
        FOR (i, n) move[i] += q[k][i] * y[k];
        for (int64_t j = k + 1; j < rows; j++) y[k] -= r[k][j] * y[j];
        y[k] /= r[k][k];
        FOR (i, n) wish[i] += step->rates[k * n + i] * y[k];
    }
}

/* A primal active-set method, from no move at all. False if it does not end. */
bool box_step(const BoxProblem *step, double *move) {
    const int64_t n = step->tendons;
    if (step->rows > MAX_ROWS) return false;
    signed char side[n];
    double goal[n], wish[n];
    FOR (i, n) {
        side[i] = step->floors[i] >= 0 ? -1 : step->ceilings[i] <= 0;
        move[i] = side[i] < 0 ? step->floors[i] : side[i] ? step->ceilings[i] : 0;
    }
    for (int64_t round = 0; round < 6 * n + 20; round++) {
        free_step(step, side, goal, wish);
        int64_t changed = -1;
        double share = 1, keenest = 1e-13;
        FOR (i, n) {
            if (!isfinite(goal[i])) return false;
            const double bound = goal[i] < step->floors[i] ? step->floors[i] : step->ceilings[i];
            if (!side[i] && (goal[i] < step->floors[i] || goal[i] > bound) &&
                (bound - move[i]) / (goal[i] - move[i]) <= share)
                share = (bound - move[i]) / (goal[i] - move[i]), changed = i;
        }
        FOR (i, n) move[i] += share * (goal[i] - move[i]);
        if (changed >= 0) {
            side[changed] = goal[changed] < step->floors[changed] ? -1 : 1;
            continue;
        }
        FOR (i, n)
            if (side[i] * (move[i] - wish[i]) > keenest && step->floors[i] < step->ceilings[i])
                keenest = side[i] * (move[i] - wish[i]), changed = i;
        if (changed < 0) return true;
        side[changed] = 0;
    }
    return false;
}
