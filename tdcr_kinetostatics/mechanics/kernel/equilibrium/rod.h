/* The rod at a given strain. rod.py is the definition. */

#define LARGEST_BEND 8.0
#define MESH_TOLERANCE 2e-7

/* Solves the collocation of q' = q u / 2 by iteration from its last answer, which converges as
 * the exponential's series does. False if the element is bent too far. */
INLINE bool find_local_orientations(const Rod *rod, Sections *at) {
    const vec half = splat(at->element->length / 2);
    EACH_NODE (node) {
        Vector u = times(curvature_at(at, node), half);
        if (any(~(mask)(dot(u, u) < LARGEST_BEND * LARGEST_BEND / 4))) return false;
    }
    for (int round = 0; round < 100; round++) {
        EACH_NODE (node) {
            Vector u = times(curvature_at(at, node), half);
            Quaternion q = quaternion_at(at->local, node);
            Vector axis = {q.x, q.y, q.z}, spin = plus_cross(times(u, q.w), axis, u);
            set_quaternion(at->spin, node, (Quaternion){spin.x, spin.y, spin.z, -dot(axis, u)});
        }
        vec change = {0};
        EACH_NODE (node)
            EACH (part, 4) {
                vec next = apply(rod->rule->from_start, at->spin[part], node) + (double)(part == 3);
                change += magnitude(next - load(at->local[part] + node));
                store(at->local[part] + node, next);
            }
        if (!any((mask)(change > 1e-13))) break;
    }
    return true;
}

/* False if an element is bent too far. */
NOINLINE bool integrate_strain(Rod *rod) {
    double *pose = rod->end;
    memcpy(pose, rod->model->mount, sizeof rod->end);
    BASE_TO_TIP (at, rod)
        if (!find_local_orientations(rod, at)) return false;
    BASE_TO_TIP (at, rod) {
        memcpy(at->start, pose, sizeof at->start);
        const Quaternion start = splat_quaternion(pose + 3);
        vec gained[7] = {0};
        EACH_NODE (node) {
            const Axes axes = axes_of(multiply(start, normalised(quaternion_at(at->local, node))));
            set_axes(at->axes, node, axes);
            Vector velocity = plus_times(axes.z, axes.z, load(at->strain[3] + node));
            if (rod->parts > 4)
                velocity = plus_times(plus_times(velocity, axes.x, load(at->strain[4] + node)),
                                      axes.y, load(at->strain[5] + node));
            set_vector(at->velocity, node, velocity);
            set_vector(at->advance, node, times(velocity, splat(at->element->length)));
            set_quaternion(at->spin, node, multiply(start, quaternion_at(at->spin, node)));
            EACH (part, 7)
                gained[part] += load(rod->rule->weights + node) *
                                load((part < 3 ? at->advance[part] : at->spin[part - 3]) + node);
        }
        EACH (part, 7) pose[part] += total(gained[part]);
    }
    set_triple(rod->arm, rotate(splat_quaternion(pose + 3), splat_vector(rod->model->tip_offset)));
    return true;
}

/* The rod's own elasticity, and no load. */
INLINE void begin_balance(const int parts, Rod *rod, bool with_stiffness) {
    BASE_TO_TIP (at, rod) {
        EACH_NODE (node)
            EACH (row, parts) {
                const vec stiffness = load(at->element->stiffness[row] + node);
                store(at->imbalance[row] + node, -stiffness * load(at->strain[row] + node));
                if (with_stiffness)
                    EACH (column, parts)
                        store(at->stiffness[row][column] + node,
                              row == column ? stiffness : splat(0));
            }
        clear(at->force, 3);
        memset(at->end_wrench, 0, sizeof at->end_wrench);
    }
    memset(rod->tip_wrench, 0, sizeof rod->tip_wrench);
    memset(rod->tip_wrench_per_turn, 0, sizeof rod->tip_wrench_per_turn);
    rod->is_conservative = true;
}

/* Finds n and M from the loads, and adds them to the imbalance. */
NOINLINE void integrate_loads(Rod *rod) {
    Vector beyond = splat_vector(rod->tip_wrench);
    double moment[3];
    set_triple(moment,
               plus_cross(splat_vector(rod->tip_wrench + 3), splat_vector(rod->arm), beyond));
    TIP_TO_BASE (at, rod) {
        beyond = plus(beyond, splat_vector(at->end_wrench));
        EACH (axis, 3) moment[axis] += at->end_wrench[3 + axis];
        Field rate[3];
        Vector gained = {0};
        EACH_NODE (node) {
            add_vector(at->force, node, beyond);
            set_vector(rate, node, cross(vector_at(at->advance, node), vector_at(at->force, node)));
            gained = plus_times(gained, vector_at(rate, node), load(rod->rule->weights + node));
        }
        EACH_NODE (node) {
            const Axes axes = axes_at(at->axes, node);
            const Vector here =
                plus(splat_vector(moment), apply_each(rod->rule->to_end, rate, node));
            const Vector force = in_axes(axes, vector_at(at->force, node));
            set_vector(at->moment, node, here);
            add_vector(at->imbalance, node, in_axes(axes, here));
            add(at->imbalance[3], node, force.z);
            if (rod->parts > 4)
                add(at->imbalance[4], node, force.x), add(at->imbalance[5], node, force.y);
        }
        add_total(moment, gained);
    }
}

INLINE double margin_of(const Rod *rod, const Sections *at) {
    Field terms[3];
    vec used = splat(-INFINITY);
    EACH_NODE (node) {
        const vec reach = load(at->element->reach + node);
        const Vector u = curvature_at(at, node);
        set_vector(terms, node, (Vector){reach * u.x, reach * u.y, 1 + load(at->strain[3] + node)});
    }
    EACH_NODE (node)
        EACH (probes, 2) {
            const Vector v =
                probes ? apply_each(rod->rule->to_probes, terms, node) : vector_at(terms, node);
            used = larger(used, root(v.x * v.x + v.y * v.y) - v.z);
        }
    return -largest(used);
}

INLINE double mesh_error_of(const Rod *rod, const Sections *at) {
    vec moves = {0}, turns = {0}, waves = {0};
    EACH (part, 7) {
        const vec terms = apply(rod->rule->to_legendre,
                                part < 3 ? at->advance[part] : at->spin[part - 3], NODES - LANES);
        *(part < 3 ? &moves : &turns) += terms * terms;
    }
    const vec squares = moves * (1 / (rod->mesh->length * rod->mesh->length)) + 4 * turns;
    const double *shares = rod->rule->error_shares;
    const double error = sqrt(shares[0] * shares[0] * squares[LANES - 2] +
                              shares[1] * shares[1] * squares[LANES - 1]);
    EACH_NODE (node) {
        const Vector force = vector_at(at->force, node),
                     stiffness = vector_at(at->element->stiffness, node);
        const vec bending = -larger(-stiffness.x, -stiffness.y);
        waves = larger(waves, dot(force, force) / (bending * bending));
    }
    const double scale = at->element->length * at->element->length / rod->rule->largest_wave;
    const double square = largest(waves) * scale * scale,
                 unresolved = MESH_TOLERANCE * square * square;
    return unresolved > error ? unresolved : error;
}

/* `firsts` is as pack_samples wrote it. */
INLINE void sample_backbone(Rod *rod, const int64_t *firsts, double *out) {
    const int64_t points = firsts[rod->mesh->elements];
    const double *places = (const double *)(firsts + rod->mesh->elements + 1);
    BASE_TO_TIP (at, rod) {
        const int64_t first = firsts[at - rod->first], past = firsts[at - rod->first + 1];
        if (first == past) continue;
        double pose[7][NODES + 1], strain[4][NODES];
        EACH (part, 7) {
            const double *rate = part < 3 ? at->advance[part] : at->spin[part - 3];
            vec middle = {0};
            EACH_NODE (node)
                middle += load(rod->rule->integral_at_middle + node) * load(rate + node);
            pose[part][0] = at->start[part] + total(middle);
            EACH_NODE (node)
                store(pose[part] + 1 + node, apply(rod->rule->to_integral_powers, rate, node));
        }
        EACH_NODE (node) set_vector(at->strain, node, curvature_at(at, node));
        EACH (part, 4)
            EACH_NODE (node)
                store(strain[part] + node, apply(rod->rule->to_powers, at->strain[part], node));
        for (int64_t point = first; point < past; point += LANES) {
            const vec place = load(places + point);
            vec p[7], u[4];
            EACH (part, 7) p[part] = polynomial(pose[part], NODES + 1, place);
            EACH (part, 4) u[part] = polynomial(strain[part], NODES, place);
            const Quaternion q = normalised((Quaternion){p[3], p[4], p[5], p[6]});
            const vec rows[POINT_ROWS] = {
                p[0], p[1], p[2], q.x, q.y, q.z, q.w, u[3], root(u[0] * u[0] + u[1] * u[1]), u[2]};
            if (point + LANES <= points) { /* the next element overwrites what is its own */
                EACH (row, POINT_ROWS) store(out + row * points + point, rows[row]);
                continue;
            }
            for (int lane = 0; point + lane < past; lane++)
                for (int row = 0; row < POINT_ROWS; row++)
                    out[row * points + point + lane] = rows[row][lane];
        }
    }
}
