/* What Python hands to the kernel, and what the kernel offers at each vector width.
 * packing.py writes Model and Grid; rod.py describes Step and Load. Fields named *_at are places
 * in 8-byte words from the start of the header. */
#ifndef TDCR_LAYOUT_H
#define TDCR_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

#define LAYOUT_VERSION 1
#define NEAR_BEND 6.4
#define POSITION_TERMS 13
#define ROTATION_TERMS 10
#define CELL_NODES 5
#define POINT_ROWS 10
#define MAX_TENDONS 512
#define PADDED(count) (((count) + 7) & ~(int64_t)7)
#define AT(type, header, place) ((const type *)((const int64_t *)(header) + (place)))

typedef struct {
    int64_t restart, added, added_at; /* tendons to add to the next segment's sums, or to zero */
    int64_t spots, spots_at;          /* where the margin can be least */
    int64_t far_nodes, far_at;        /* quadrature beyond NEAR_BEND */
    double bend_per_newton, worst_per_newton, worst_per_radian, largest_bend;
    double end[4][POSITION_TERMS]; /* S0, S1, C0, C1 */
} Segment;

typedef struct {
    int64_t tendon, first, past_last;
} Run;

typedef struct {
    int64_t tendons, segments, runs;
    int64_t segments_at, runs_at, offsets_at, membership_at, compliance_at, pretension_at;
    double mount[7], tip_offset[3];
    double half_sinc[ROTATION_TERMS], half_cos[ROTATION_TERMS];
} Model;

typedef struct {
    int64_t cells, cells_at, points, points_at, cells_before_at;
} GridSegment;

typedef struct {
    int64_t points, size, scratch, segments_at;
} Grid;

enum { FLEXIBILITY, STRAIN_PER_NEWTON, TORSIONAL_STIFFNESS, RADIUS, MASS_BEYOND, PROPERTIES };
#define ABSCISSAE 6

typedef struct {
    double segment, length, robot_length, widest_scale;
    double property[ABSCISSAE][PROPERTIES];
} Step;

typedef struct {
    double gravity[3], force[3], moment[3], tip_weight[3];
} Load;

/* Columns of a flow's result; the tendons' pull-ins follow. */
enum { STATE = 7, ADVANCE = 7, STRAINS = 10, ERROR = 13, MARGIN = 14, PULL_IN = 15 };

typedef struct {
    const char *name;
    int64_t (*tips)(const Model *, const double *tensions, int64_t rows, double *out);
    int64_t (*jacobians)(const Model *, const double *tensions, int64_t rows, double *out);
    bool (*shape)(const Model *, const Grid *, const double *tensions, double *scratch,
                  double *out);
    void (*flow)(const Model *, const Step *, const double *states, const double *tensions,
                 int64_t tension_stride, const Load *, int64_t count, double *out);
    void (*linearise)(const Model *, const Step *, const double *states, const double *tensions,
                      const Load *, int64_t count, double *transfer, double *gaps);
} Routines;

extern const Routines routines_baseline;
#ifdef __x86_64__
extern const Routines routines_avx2, routines_avx512;
#endif

#define SWEEP_SCRATCH(steps, columns) ((steps) * (9 + 3 * (columns)) + 6 * (columns))
#define NEWTON_SCRATCH(steps) (48 * (steps) + 6 + SWEEP_SCRATCH(steps, 1))

bool sweep(const double *transfer, const double *gaps, const double *end, int64_t steps,
           int64_t columns, double *scratch, double *changes);
double newton_step(const Routines *, const Model *, const Step *, double *states,
                   const double *tensions, const Load *, int64_t steps, double *scratch,
                   bool *stable);

#endif
