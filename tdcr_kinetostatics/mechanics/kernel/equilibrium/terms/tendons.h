/* The tendons' term of the energy. tendons.py is the definition. */

/* Where a member lies in the section, and the slopes of that along the rod. */
typedef struct {
    vec x, y, slope_x, slope_y;
} Place;

INLINE Place place_of(const Sections *at, int64_t member, int node) {
    const Member *own = at->members + member;
    const Routing *routing = at->routing + member * at->element->routing_stride;
    return (Place){own->x * load(routing->x + node), own->y * load(routing->y + node),
                   own->x * load(routing->slope_x + node), own->y * load(routing->slope_y + node)};
}

INLINE Field *path_of(const int parts, const Sections *at, int64_t member) {
    return at->paths + member * PATH_FIELDS(parts);
}

typedef enum { LENGTHS, STRESS, STRESS_AND_STIFFNESS } PathWork;

INLINE void find_paths(const int parts, Rod *rod, const double *tensions, const PathWork work) {
    BASE_TO_TIP (at, rod)
        EACH_NODE (node) {
            const vec weight = weights_at(rod, at, node), axial_strain = load(at->strain[3] + node);
            const Vector u = curvature_at(at, node);
            vec stress[6] = {0}, stiffness[6][6] = {0};
            FOR (member, at->element->members) {
                const Place place = place_of(at, member, node);
                const vec x = place.x, y = place.y;
                vec along_x = place.slope_x - u.z * y, along_y = place.slope_y + u.z * x;
                if (parts > 4)
                    along_x += load(at->strain[4] + node), along_y += load(at->strain[5] + node);
                const vec extension = axial_strain + u.x * y - u.y * x, forwards = 1 + extension;
                const vec slant = along_x * along_x + along_y * along_y;
                const vec rate =
                    (vec)((mask)root(forwards * forwards + slant) | ((mask)forwards & INT64_MIN));
                const vec both = 1 / (rate * (rate + forwards)),
                          per_rate = both * (rate + forwards);
                Field *path = path_of(parts, at, member);
                store(path[0] + node, weight * (extension + slant * both * rate));
                if (work == LENGTHS) continue;
                const double tension = tensions[at->members[member].tendon];
                const Vector t = times((Vector){along_x, along_y, forwards}, per_rate);
                const vec gradient[6] = {y * t.z, -x * t.z, x * t.y - y * t.x, t.z, t.x, t.y};
                EACH (row, parts) {
                    if (row >= 2) store(path[row - 1] + node, gradient[row]);
                    stress[row] += tension * gradient[row];
                }
                if (work == STRESS) continue;
                const vec gain = tension * per_rate;
                EACH (row, parts)
                    EACH (column, row + 1)
                        stiffness[row][column] -= gain * gradient[row] * gradient[column];
                stiffness[0][0] += gain * y * y, stiffness[1][0] -= gain * y * x,
                    stiffness[1][1] += gain * x * x;
                stiffness[2][2] += gain * (x * x + y * y), stiffness[3][0] += gain * y,
                    stiffness[3][1] -= gain * x;
                stiffness[4][2] -= gain * y, stiffness[5][2] += gain * x;
                EACH (slide, 3) stiffness[3 + slide][3 + slide] += gain;
            }
            if (work != LENGTHS)
                EACH (row, parts) add(at->imbalance[row], node, -stress[row]);
            if (work == STRESS_AND_STIFFNESS)
                EACH (row, parts)
                    EACH (column, parts)
                        add(at->stiffness[row][column], node,
                            row > column ? stiffness[row][column] : stiffness[column][row]);
        }
}

/* Takes what this tension adds to the internal stress off `stress`. */
INLINE void pull_member(const int parts, const Sections *at, int64_t member, int node, vec tension,
                        Field *stress) {
    const Place place = place_of(at, member, node);
    const Field *path = path_of(parts, at, member);
    const vec axial = load(path[2] + node);
    EACH (part, parts) {
        const vec gradient = part == 0   ? place.y * axial
                             : part == 1 ? -place.x * axial
                                         : load(path[part - 1] + node);
        add(stress[part], node, -tension * gradient);
    }
}

/* How much longer a change of strain, times the nodes' weights, makes a member's path. */
INLINE vec lengthening_of(const int parts, const Sections *at, int64_t member, int node,
                          const vec *change) {
    const Place place = place_of(at, member, node);
    const Field *path = path_of(parts, at, member);
    vec lengthening = (change[0] * place.y - change[1] * place.x) * load(path[2] + node);
    EACH (part, parts - 2) lengthening += change[2 + part] * load(path[1 + part] + node);
    return lengthening;
}

INLINE void sum_lengthening(const int parts, const Rod *rod, Span span, vec *sums) {
    IN_SPAN (at, span)
        EACH_NODE (node) {
            vec change[6];
            EACH (part, parts)
                change[part] = weights_at(rod, at, node) * load(at->change[part] + node);
            FOR (member, at->element->members)
                sums[at->members[member].tendon] += lengthening_of(parts, at, member, node, change);
        }
}

/* Adds what the last response, in this span, pulls in. */
NOINLINE void add_pull_in(const Rod *rod, Span span, double *displacements) {
    const int64_t n = rod->model->tendons;
    vec sums[n];
    FOR (tendon, n) sums[tendon] = splat(0);
    BY_PARTS(sum_lengthening, rod, span, sums);
    FOR (tendon, n) displacements[tendon] -= total(sums[tendon]);
}

INLINE const double *tendon_compliance_of(const System *system) { return system->motors; }
INLINE const double *origin_of(const System *system) {
    return system->motors + PADDED(system->model->tendons);
}

/* What the motors would read at the present strain and tensions, with no slack. */
NOINLINE void find_displacements(const Step *step, double *displacements) {
    const Rod *rod = &step->rod;
    const int64_t n = rod->model->tendons;
    const double *compliance = tendon_compliance_of(step->system),
                 *origin = origin_of(step->system);
    vec sums[n];
    FOR (tendon, n) sums[tendon] = splat(0);
    BASE_TO_TIP (at, rod)
        EACH_NODE (node)
            FOR (member, at->element->members)
                sums[at->members[member].tendon] += load(path_of(rod->parts, at, member)[0] + node);
    FOR (tendon, n)
        displacements[tendon] =
            compliance[tendon] * step->active.forces[tendon] - total(sums[tendon]) - origin[tendon];
}

/* Sets `stress` to that of a newton on one tendon, as far as that runs. */
INLINE Span pull_one(const int parts, Rod *rod, int64_t tendon) {
    Span span = {rod->first, rod->first};
    BASE_TO_TIP (at, rod) {
        clear(at->stress, parts);
        FOR (member, at->element->members) {
            if (at->members[member].tendon != tendon) continue;
            EACH_NODE (node) pull_member(parts, at, member, node, splat(1), at->stress);
            span.last = at;
        }
    }
    return span;
}

/* For a newton on each tendon: the tip's motion (6, n), and the compliance by padded columns.
 * Either may be NULL. */
NOINLINE void find_sensitivities(Step *step, double *tips, double *compliance) {
    Rod *rod = &step->rod;
    const int64_t n = rod->model->tendons;
    FOR (tendon, n) {
        const Span changed = respond_to(step, BY_PARTS(pull_one, rod, tendon));
        if (tips) {
            double motion[6];
            find_tip_motion(rod, motion);
            EACH (row, 6) tips[row * n + tendon] = motion[row];
        }
        if (compliance) {
            double *column = compliance + tendon * PADDED(n);
            for (int64_t row = 0; row < PADDED(n); row += LANES) store(column + row, splat(0));
            add_pull_in(rod, changed, column);
            column[tendon] += tendon_compliance_of(step->system)[tendon];
        }
    }
}

INLINE void set_closed_form_strain(Rod *rod, const double *tensions) {
    BASE_TO_TIP (at, rod)
        EACH_NODE (node) {
            vec stress[6] = {0};
            FOR (member, at->element->members) {
                const Place place = place_of(at, member, node);
                const double tension = tensions[at->members[member].tendon];
                stress[0] -= tension * place.y, stress[1] += tension * place.x,
                    stress[3] -= tension;
            }
            FOR (part, rod->parts)
                store(at->strain[part] + node,
                      stress[part] / load(at->element->stiffness[part] + node));
        }
}

static bool begin_tendons(Step *step, void *own) {
    (void)own;
    const double *before = step->start + step->rod.mesh->tensions;
    FOR (tendon, step->rod.model->tendons)
        step->active.forces[tendon] = step->goal.kind == TENSIONS
                                          ? towards(step, before[tendon], step->goal.values[tendon])
                                          : before[tendon];
    return true;
}

static void assemble_tendons(Step *step, void *own) {
    (void)own;
    Rod *rod = &step->rod;
    if (step->reuses_tangent)
        BY_PARTS(find_paths, rod, step->active.forces, STRESS);
    else
        BY_PARTS(find_paths, rod, step->active.forces, STRESS_AND_STIFFNESS);
}

static void commit_tendons(Step *step, void *own) {
    (void)own;
    Rod *rod = &step->rod;
    BY_PARTS(find_paths, rod, step->active.forces, LENGTHS);
    find_displacements(step, step->state + rod->mesh->displacements);
}

static const Term TENDON_TERM = {
    .begin = begin_tendons, .assemble = assemble_tendons, .commit = commit_tendons};
