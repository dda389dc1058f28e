/* What a solve knows of each element, and how that is laid out in the caller's memory. */

/* A way in which the centreline's rate v can change: stretch, or a shear. These are made
 * independent in the section's stiffness, so that tangent.py's block `a` is diagonal. */
typedef struct {
    Field local[3]; /* as stretch, and shear along x and y */
    Field direction[3], lever[3], compliance, coupling[3]; /* the coupling is k / a */
    Field stress;
} Slide;

typedef struct __attribute__((aligned(64))) {
    /* rod.py */
    Field strain[6], local[4], spin[4], axes[9], velocity[3], advance[3], force[3], moment[3];
    Field imbalance[6], section[6][6];
    /* tangent.py */
    Field push[3][3], inverse[3][NODES][3], following[3][3];
    Slide slides[3];
    Field flexibility[6][6]; /* coordinates.h */
    /* one response */
    Field stress[6], eta[3], change[6];
    double start[7], law[3][6];
    const Element *element;
    const Member *members;
    const Routing *routing;
    Field *paths; /* for each member, the gradient of its rate from the part for twist on */
} Sections;

typedef struct {
    const Model *model;
    const Mesh *mesh;
    const Collocation *rule;
    const double *tendon_compliance, *origin;
    const Friction *friction; /* or NULL */
    int parts;
    bool is_loaded; /* false only with friction, which then spares itself the tangent */
    Sections *first, *last;
    vec *sums; /* one for each tendon */
    double *compliance, *scratch, *spare_state;
    double *sliding, *lengthened; /* friction's matrices; and each tendon's, up to each path's end */
    double end[7], arm[3], tip_force[3], follower_force[3], follower_moment[3];
} Rod;

#define BASE_TO_TIP for (Sections *at = rod->first; at <= rod->last; at++)
#define TIP_TO_BASE for (Sections *at = rod->last + 1; at-- > rod->first;)

#define MOST_TERMS(tendons, coordinates) ((tendons) + 3 * (coordinates))

INLINE const Friction *friction_of(const Mesh *mesh) { return mesh->friction_at ? AT(Friction, mesh, mesh->friction_at) : NULL; }

static size_t memory_size(const System *system) {
    const int64_t n = system->model->tendons;
    const Mesh *mesh = system->mesh;
    size_t size = 64 + 8 * n * PADDED(n);
    if (!mesh) return size;
    if (mesh->friction_at) {
        const int64_t count = friction_of(mesh)->paths + 2 * system->model->segments;
        size += 8 * PADDED(count) * (1 + count + 2 * MOST_TERMS(n, count) + 1 + n);
    }
    return size + 8 * n * PADDED(n) + 64 * n + mesh->elements * sizeof(Sections) +
           mesh->members * (mesh->parts - 2) * sizeof(Field) + 8 * PADDED(mesh->state_size);
}

INLINE double *scratch_of(const System *system) { return (double *)(((uintptr_t)system->memory + 63) & ~(uintptr_t)63); }

#define EACH_PART for (int part = 0; part < rod->parts; part++)
INLINE int64_t strain_at(const Rod *rod, const Sections *at) { return rod->mesh->strain + rod->parts * NODES * (at - rod->first); }

/* A rod with the strain of this state, if any. */
APART void lay_out(Rod *rod, const System *system, const double *state) {
    const Mesh *mesh = rod->mesh = system->mesh;
    const int64_t n = system->model->tendons;
    rod->model = system->model;
    rod->rule = AT(Collocation, mesh, mesh->collocation_at);
    rod->parts = mesh->parts;
    rod->tendon_compliance = system->motors, rod->origin = system->motors + PADDED(n);
    rod->scratch = scratch_of(system);
    rod->compliance = rod->scratch + n * PADDED(n);
    rod->sums = (vec *)(rod->compliance + n * PADDED(n));
    rod->first = (Sections *)((double *)rod->sums + 8 * n);
    rod->last = rod->first + mesh->elements - 1;
    Field *paths = (Field *)(rod->last + 1);
    BASE_TO_TIP {
        at->element = AT(Element, mesh, mesh->elements_at) + (at - rod->first);
        at->members = AT(Member, mesh, at->element->members_at);
        at->routing = AT(Routing, mesh, at->element->routing_at);
        at->paths = paths;
        paths += at->element->members * (mesh->parts - 2);
        if (state) memcpy(at->strain, state + strain_at(rod, at), rod->parts * sizeof(Field));
        EACH_NODE set_quaternion(at->local, node, (Quaternion){{0}, {0}, {0}, splat(1)});
    }
    rod->spare_state = (double *)paths;
    rod->friction = friction_of(mesh), rod->is_loaded = true, rod->lengthened = NULL;
    if (rod->friction) {
        rod->lengthened = rod->spare_state + PADDED(mesh->state_size);
        rod->sliding = rod->lengthened + PADDED(rod->friction->paths);
    }
}

INLINE vec weights_at(const Rod *rod, const Sections *at, int node) {
    return load(rod->rule->weights + node) * at->element->length;
}
INLINE Vector curvature_at(const Sections *at, int node) {
    const Field *rest = at->element->rest_curvature;
    return plus(vector_at(at->strain, node), (Vector){load(rest[0] + node), load(rest[1] + node), {0}});
}

/* Calls an inline function with `parts` as a constant, so that slender rods pay nothing for shear. */
#define BY_PARTS(function, ...) (rod->parts == 4 ? function(4, __VA_ARGS__) : function(6, __VA_ARGS__))
