/* The serial part of a loaded solve. Rod.sweep and Rod.newton_step are the definitions. */
#include <math.h>
#include <string.h>

#include "layout.h"

#define EACH(index) for (int index = 0; index < 3; index++)

/* Inverts a matrix, and tells whether all its eigenvalues have positive real parts. */
static bool invert(double matrix[3][3], double inverse[3][3]) {
    double trace = 0, minors = 0, determinant = 0;
    EACH(row) EACH(column) {
        int r1 = (row + 1) % 3, r2 = (row + 2) % 3, c1 = (column + 1) % 3, c2 = (column + 2) % 3;
        inverse[column][row] = matrix[r1][c1] * matrix[r2][c2] - matrix[r1][c2] * matrix[r2][c1];
    }
    EACH(index) {
        trace += matrix[index][index];
        minors += inverse[index][index];
        determinant += matrix[0][index] * inverse[index][0];
    }
    double scale = 1 / determinant;
    EACH(row) EACH(column) inverse[row][column] *= scale;
    return trace > 0 && determinant > 0 && trace * minors > determinant;
}

bool sweep(const double *transfer, const double *gaps, const double *end, int64_t steps,
           int64_t columns, double *scratch, double *changes) {
    /* At each node, moment change = law * (turn, 1): three columns of stiffness, then offsets. */
    const int64_t width = 3 + columns;
    const double *law = end;
    bool stable = true;
    for (int64_t step = steps - 1; step >= 0; step--) {
        const double *t = transfer + 36 * step, *gap = gaps + 6 * columns * step;
        double pivot[3][3], inverse[3][3], *next = scratch + 3 * width * step;
        EACH(row) EACH(column) {
            pivot[row][column] = t[6 * (row + 3) + column + 3];
            EACH(k) pivot[row][column] -= law[row * width + k] * t[6 * k + column + 3];
        }
        stable &= invert(pivot, inverse);
        for (int64_t column = 0; column < width; column++) {
            const double *source = column < 3 ? t + column : gap + column - 3;
            const int64_t stride = column < 3 ? 6 : columns;
            double right[3];
            EACH(row) {
                right[row] = (column < 3 ? 0 : law[row * width + column]) - source[(row + 3) * stride];
                EACH(k) right[row] += law[row * width + k] * source[k * stride];
            }
            EACH(row) next[row * width + column] =
                inverse[row][0] * right[0] + inverse[row][1] * right[1] + inverse[row][2] * right[2];
        }
        law = next;
    }
    memset(changes, 0, 3 * columns * sizeof(double));
    for (int64_t node = 0; node <= steps; node++) {
        double *change = changes + 6 * columns * node;
        law = node < steps ? scratch + 3 * width * node : end;
        for (int64_t column = 0; column < columns; column++) {
            EACH(row) {
                double sum = law[row * width + 3 + column];
                EACH(k) sum += law[row * width + k] * change[k * columns + column];
                change[(row + 3) * columns + column] = sum;
            }
            if (node < steps) EACH(row) {
                double sum = gaps[(6 * node + row) * columns + column];
                for (int k = 0; k < 6; k++) sum += transfer[36 * node + 6 * row + k] * change[k * columns + column];
                change[(6 + row) * columns + column] = sum;
            }
        }
    }
    return stable;
}

static void cross(const double *a, const double *b, double *out) {
    EACH(k) out[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
}

static double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

/* The moment that the tip's load asks of the last state, and how it changes as the tip turns. */
static void end_law(const Model *model, const Load *load, const double *state, double law[3][4]) {
    double once[3], twice[3], arm[3], force[3], torque[3];
    cross(state, model->tip_offset, once);
    cross(state, once, twice);
    EACH(k) arm[k] = model->tip_offset[k] + 2 * (state[3] * once[k] + twice[k]);
    EACH(k) force[k] = load->force[k] + load->tip_weight[k];
    cross(arm, force, torque);
    EACH(row) {
        EACH(column) law[row][column] = arm[row] * force[column] - (row == column) * dot(arm, force);
        law[row][3] = load->moment[row] + torque[row] - state[4 + row];
    }
}

double newton_step(const Routines *routines, const Model *model, const Step *steps, double *states,
                   const double *tensions, const Load *load, int64_t count, double *scratch,
                   bool *stable) {
    double *transfer = scratch, *gaps = transfer + 36 * count, *changes = gaps + 6 * count;
    double law[3][4], largest = 0, all = 0;
    routines->linearise(model, steps, states, tensions, load, count, transfer, gaps);
    end_law(model, load, states + STATE * count, law);
    *stable = sweep(transfer, gaps, &law[0][0], count, 1, changes + 6 * (count + 1), changes);
    for (int64_t node = 0; node <= count; node++) {
        const Step *step = steps + (node < count ? node : count - 1);
        const double *turn = changes + 6 * node, *moment = turn + 3;
        double *q = states + STATE * node, sideways[3], w = q[3] - dot(turn, q) / 2;
        cross(turn, q, sideways);
        EACH(k) q[k] += (q[3] * turn[k] + sideways[k]) / 2;
        double scale = 1 / sqrt(dot(q, q) + w * w);
        EACH(k) q[k] *= scale, q[4 + k] += moment[k];
        q[3] = w * scale;
        double yield = step->length * step->property[0][FLEXIBILITY];
        double square = dot(turn, turn) + dot(moment, moment) * yield * yield;
        if (square > largest) largest = square;
        all += square;
    }
    return isfinite(all) ? sqrt(largest) : INFINITY;
}
