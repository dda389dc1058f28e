/* The part of ../layout.h that depends on NODES. */

/* A value at each node of one element. */
typedef double Field[NODES];

typedef struct {
    Field weights, integral_at_middle;
    Field from_start[NODES], to_end[NODES], to_probes[NODES], to_legendre[NODES];
    Field to_powers[NODES], to_integral_powers[NODES];
    double error_shares[2], largest_wave, padding;
} Collocation;

/* A tendon lies at its member's multiples of a routing's x and y, and slopes likewise. */
typedef struct {
    int64_t tendon;
    double x, y;
} Member;
typedef struct {
    Field x, y, slope_x, slope_y;
} Routing;

typedef struct {
    int64_t members, members_at, routing_at, routing_stride;
    int64_t point_load, junction; /* which one is at its end, or -1 */
    double length, padding;
    Field stiffness[6], rest_curvature[2], reach, mass_beyond;
} Element;
