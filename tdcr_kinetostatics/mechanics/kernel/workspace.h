/* What a solve knows of each element, and how that is laid out in the caller's memory. */

/* The gradient of one tendon's path rate: see tendons.py. */
typedef struct { Field axial, torsional; } Path;

typedef struct __attribute__((aligned(64))) {
    /* rod.py */
    Field strain[4], local[4], spin[4], axes[9], advance[3], force[3], lever[3], moment[3];
    Field imbalance[4], section[4][4];
    /* tangent.py; the coupling is k / a */
    Field coupling[3], axial_compliance, push[3][3], inverse[3][NODES][3], following[3][3];
    /* one response */
    Field stress[4], eta[3], change[4];
    double start[7], law[3][6];
    const Element *element;
    const int64_t *members;
    Path *paths;
} Sections;

typedef struct {
    const Model *model;
    const Mesh *mesh;
    const Collocation *rule;
    const double *offsets, *tendon_compliance;
    Sections *first, *last;
    vec *sums; /* one for each tendon */
    double *compliance, *scratch, *spare_state;
    double end[7], arm[3], tip_force[3], follower_force[3], follower_moment[3];
} Rod;

#define BASE_TO_TIP for (Sections *at = rod->first; at <= rod->last; at++)
#define TIP_TO_BASE for (Sections *at = rod->last + 1; at-- > rod->first;)

static size_t memory_size(const System *system) {
    const int64_t n = system->model->tendons;
    const Mesh *mesh = system->mesh;
    size_t size = 64 + 8 * n * PADDED(n);
    if (!mesh) return size;
    return size + 8 * n * PADDED(n) + 64 * n + mesh->elements * sizeof(Sections) +
           mesh->paths * sizeof(Path) + 8 * mesh->state_size;
}

INLINE double *scratch_of(const System *system) { return (double *)(((uintptr_t)system->memory + 63) & ~(uintptr_t)63); }

/* A rod with the strain of this state, if any. */
APART void lay_out(Rod *rod, const System *system, const double *state) {
    const Mesh *mesh = rod->mesh = system->mesh;
    const int64_t n = system->model->tendons;
    rod->model = system->model;
    rod->rule = AT(Collocation, mesh, mesh->collocation_at);
    rod->offsets = AT(double, system->model, system->model->offsets_at);
    rod->tendon_compliance = system->motors;
    rod->scratch = scratch_of(system);
    rod->compliance = rod->scratch + n * PADDED(n);
    rod->sums = (vec *)(rod->compliance + n * PADDED(n));
    rod->first = (Sections *)((double *)rod->sums + 8 * n);
    rod->last = rod->first + mesh->elements - 1;
    Path *paths = (Path *)(rod->last + 1);
    BASE_TO_TIP {
        at->element = AT(Element, mesh, mesh->elements_at) + (at - rod->first);
        at->members = AT(int64_t, mesh, at->element->members_at);
        at->paths = paths;
        paths += at->element->members;
        if (state) memcpy(at->strain, state + mesh->strain + 4 * NODES * (at - rod->first), sizeof at->strain);
        EACH_NODE set_quaternion(at->local, node, (Quaternion){{0}, {0}, {0}, splat(1)});
    }
    rod->spare_state = (double *)paths;
}

INLINE vec weights_at(const Rod *rod, const Sections *at, int node) {
    return load(rod->rule->weights + node) * at->element->length;
}
INLINE Vector tangent_at(const Sections *at, int node) { return vector_at(at->axes + 6, node); }
INLINE vec stretch_at(const Sections *at, int node) { return 1 + load(at->strain[3] + node); }
