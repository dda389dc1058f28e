/* What Python hands to the kernel, and what the kernel offers at each vector width.
 * packing.py and mesh_packing.py write all but Goal, System and the routines. Fields named *_at are
 * places in 8-byte words from the start of the header. */
#ifndef TDCR_LAYOUT_H
#define TDCR_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LAYOUT_VERSION 8
#define NEAR_BEND 6.4
#define POSITION_TERMS 13
#define ROTATION_TERMS 10
#define CELL_NODES 5
#define POINT_ROWS 10
#define MAX_TENDONS 512
#define MAX_COORDINATES 256
#define PADDED(count) (((count) + 7) & ~(int64_t)7)
#define FOR(index, count) for (int64_t index = 0; index < (count); index++)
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
    int64_t segments_at, runs_at, offsets_at, compliance_at, pretension_at;
    double mount[7], tip_offset[3];
    double half_sinc[ROTATION_TERMS], half_cos[ROTATION_TERMS];
} Model;

typedef struct {
    int64_t cells, cells_at, points, points_at, cells_before_at;
} GridSegment;

typedef struct {
    int64_t points, size, scratch, segments_at;
} Grid;

/* Friction's paths go by segment, in the order of its members. */
typedef struct {
    int64_t tendon, segment, next;
    double winding;
} Path;
typedef struct {
    int64_t first_element, past_element, first_path, past_path;
    double hysteresis, width, rest[2], rho_at_rest;
} FrictionSegment;

typedef struct {
    int64_t paths, paths_at, segments_at, first_paths_at, pretension_at, shares_at;
    double coefficient, entry, clearance, set, presliding, radius, longest_slip;
} Friction;

typedef struct {
    int64_t elements, nodes, parts, point_loads, members;
    int64_t collocation_at, elements_at, friction_at; /* the last is 0 without friction */
    /* Where each part of a state starts, as in state.py's Layout. */
    int64_t tensions, displacements, slack, segment_ends, friction, load, strain, state_size;
    double length, tip_mass, least_error;
} Mesh;

static inline int64_t load_size(const Mesh *mesh) { return mesh->strain - mesh->load; }

/* As in actuation.py, state.py and loads.py. */
typedef enum { TENSIONS, DISPLACEMENTS } Input;
enum {
    OUTCOME = 7,
    FIRST_CORRECTION,
    LEAP,
    SLIP,
    MARGIN,
    WEAKEST_ELEMENT,
    MESH_ERROR,
    UNSTABLE_MODES,
    ONSET
};
typedef enum { SOLVED, REJECTED, COARSE, PAST_LIMIT } Outcome;
enum {
    GRAVITY = 0,
    FORCE = 3,
    MOMENT = 6,
    FOLLOWER_FORCE = 9,
    FOLLOWER_MOMENT = 12,
    POINT_LOADS = 15
};

#define TIGHT 1e-6

/* Where a solve is to go, as step.py has it. */
typedef struct {
    Input kind;
    const double *values, *load;
    double share, tolerance, viscosity;
} Goal;

typedef struct {
    const Model *model;
    const double *motors; /* the tendons' own compliance, their origin, the whole compliance */
    const Mesh *mesh;     /* NULL where only the unloaded robot matters */
    void *memory;         /* to work in: memory_size bytes, or with no mesh unloaded_size */
} System;

static inline size_t unloaded_size(const Model *model) {
    return 64 + 8 * model->tendons * PADDED(model->tendons);
}

/* For meshes with one count of nodes. */
typedef struct {
    size_t (*memory_size)(const System *);
    void (*unloaded_state)(const System *, const double *tensions, const double *slack,
                           double *state);
    void (*solve)(const System *, const double *start, const Goal *, double *state);
    bool (*advance)(const System *, const double *start, const Goal *, double *state);
    int64_t (*follow)(const System *, double *state, Goal first_row, int64_t rows, double *results);
    void (*sensitivities)(const System *, const double *state, bool with_compliance, double *out);
    void (*sample)(const System *, const double *state, const int64_t *firsts, double *out);
    void (*perturb)(const System *, const System *others, int64_t count, const double *state, Input,
                    const double *values, const double *loads, double *poses);
} MeshRoutines;

typedef struct {
    const char *name;
    int64_t (*tips)(const Model *, const double *tensions, int64_t rows, double *out);
    int64_t (*jacobians)(const Model *, const double *tensions, int64_t rows, double *out);
    bool (*shape)(const Model *, const Grid *, const double *tensions, double *scratch,
                  double *out);
    void (*unloaded_tensions)(const System *, const double *pulled_in, double *tensions,
                              double *slack);
    bool (*actuation)(const System *, Input, const double *values, double *tensions, double *slack);
    const MeshRoutines *eight_nodes, *four_nodes;
} Routines;

typedef struct {
    int64_t tendons, rows;
    const double *rates, *residual, *preferred, *floors, *ceilings;
    double damping;
} BoxProblem;

bool box_step(const BoxProblem *, double *move);

extern const Routines routines_baseline;
extern const MeshRoutines four_nodes_baseline;
#ifdef __x86_64__
extern const Routines routines_avx2, routines_avx512;
extern const MeshRoutines four_nodes_avx2;
#endif

#endif
