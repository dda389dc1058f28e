/* What a solve knows of each element, and of the whole rod. */

/* A way in which the centreline's rate v can change: stretch, or a shear. These are made
 * independent in the section's stiffness, so that tangent.py's block `a` is diagonal. */
typedef struct {
    Field local[3];                                        /* as stretch, and shear along x and y */
    Field direction[3], lever[3], compliance, coupling[3]; /* the coupling is k / a */
    Field stress;
} Slide;

/* The sections at one element's nodes. */
typedef struct __attribute__((aligned(64))) {
    const Element *element;
    /* rod.py's Backbone */
    double start[7];
    Field strain[6], local[4], spin[4], axes[9], velocity[3], advance[3];
    /* rod.py's Balance */
    Field imbalance[6], stiffness[6][6], force[3], moment[3];
    double end_wrench[6];
    /* tendons.py's TendonPaths: `paths` has PATH_FIELDS for each member */
    const Member *members;
    const Routing *routing;
    Field *paths;
    /* tangent.py's CoupledTangent, or else tangent/local.h's */
    union __attribute__((aligned(64))) {
        struct {
            Field push[3][3], inverse[3][NODES][3], following[3][3];
            Slide slides[3];
            double law[3][6];
        };
        Field flexibility[6][6];
    };
    /* A stress, and tangent.py's Response to it: the `change` of strain, and how sections `turn` */
    Field stress[6], eta[3], change[6], turn[3];
} Sections;

typedef struct {
    const Model *model;
    const Mesh *mesh;
    const Collocation *rule;
    int parts; /* of a strain */
    Sections *first, *last;
    double end[7], arm[3]; /* the backbone's last pose, and from there to the tip */
    double tip_wrench[6], tip_wrench_per_turn[3][6];
    bool is_conservative, has_follower_force;
    double tip_turn[3];
} Rod;

typedef struct {
    Sections *first, *last;
} Span;

#define BASE_TO_TIP(at, rod) for (Sections *at = (rod)->first; at <= (rod)->last; at++)
#define TIP_TO_BASE(at, rod) for (Sections *at = (rod)->last + 1; at-- > (rod)->first;)
#define IN_SPAN(at, span) for (Sections *at = (span).first; at <= (span).last; at++)

/* Calls an inline function with `parts` as a constant, so that slender rods pay nothing for shear.
 */
#define BY_PARTS(function, ...)                                                                    \
    (rod->parts == 4 ? function(4, __VA_ARGS__) : function(6, __VA_ARGS__))

/* Of each tendon in an element: its rate of lengthening, and that rate's gradient from twist on. */
#define PATH_FIELDS(parts) ((parts) - 1)

INLINE Span whole(const Rod *rod) { return (Span){rod->first, rod->last}; }

/* Where an element's strain is in a state. */
INLINE int64_t strain_at(const Rod *rod, const Sections *at) {
    return rod->mesh->strain + rod->parts * NODES * (at - rod->first);
}

INLINE vec weights_at(const Rod *rod, const Sections *at, int node) {
    return load(rod->rule->weights + node) * at->element->length;
}

INLINE Vector curvature_at(const Sections *at, int node) {
    const Field *rest = at->element->rest_curvature;
    return plus(vector_at(at->strain, node),
                (Vector){load(rest[0] + node), load(rest[1] + node), {0}});
}

INLINE size_t rod_size(const Mesh *mesh) {
    return mesh->elements * sizeof(Sections) +
           mesh->members * PATH_FIELDS(mesh->parts) * sizeof(Field);
}

/* A rod with the strain of this state, in `rod_size` bytes of memory. */
NOINLINE void lay_out(Rod *rod, const System *system, const double *state, void *memory) {
    const Mesh *mesh = rod->mesh = system->mesh;
    rod->model = system->model;
    rod->rule = AT(Collocation, mesh, mesh->collocation_at);
    rod->parts = mesh->parts;
    rod->first = memory;
    rod->last = rod->first + mesh->elements - 1;
    Field *paths = (Field *)(rod->last + 1);
    BASE_TO_TIP (at, rod) {
        at->element = AT(Element, mesh, mesh->elements_at) + (at - rod->first);
        at->members = AT(Member, mesh, at->element->members_at);
        at->routing = AT(Routing, mesh, at->element->routing_at);
        at->paths = paths;
        paths += at->element->members * PATH_FIELDS(mesh->parts);
        FOR (part, rod->parts)
            EACH_NODE (node)
                store(at->strain[part] + node,
                      load(state + strain_at(rod, at) + NODES * part + node));
        EACH_NODE (node) set_quaternion(at->local, node, (Quaternion){.w = splat(1)});
    }
}
