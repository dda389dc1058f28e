/* The rod as friction knows it: coordinates, and the stress of their forces. `FrictionTerm` in
 * term.py is the definition. */

INLINE Span span_of(const Rod *rod, const FrictionSegment *segment) {
    return (Span){rod->first + segment->first_element, rod->first + segment->past_element - 1};
}

/* Adds what the last response, in this span, does to the coordinates. */
INLINE void measure(const int parts, const Rod *rod, const Law *law, Span changed,
                    double *coordinates) {
    FOR (segment, law->segments) {
        const Span span = span_of(rod, law->segment + segment);
        if (span.first < changed.first || span.last > changed.last) continue;
        IN_SPAN (at, span) {
            vec change[NODES / LANES][6], bend[2] = {0};
            EACH_NODE (node)
                EACH (part, parts)
                    change[node / LANES][part] =
                        weights_at(rod, at, node) * load(at->change[part] + node);
            EACH_NODE (node)
                EACH (axis, 2) bend[axis] += change[node / LANES][axis];
            EACH (axis, 2) coordinates[law->paths + 2 * segment + axis] += total(bend[axis]);
            FOR (member, at->element->members) {
                vec sum = {0};
                EACH_NODE (node)
                    sum += lengthening_of(parts, at, member, node, change[node / LANES]);
                coordinates[law->segment[segment].first_path + member] -= total(sum);
            }
        }
    }
}

/* By columns of `stride` numbers. */
INLINE void find_compliance(const int parts, Step *step, const Law *law, double *compliance) {
    Rod *rod = &step->rod;
    memset(compliance, 0, 8 * law->count * law->stride);
    FOR (segment, law->segments) {
        const FrictionSegment *own = law->segment + segment;
        const Span span = span_of(rod, own);
        const int64_t members = own->past_path - own->first_path;
        FOR (force, members + 2) { /* each path's tension, and then the two couples */
            const int64_t couple = force - members;
            IN_SPAN (at, span)
                EACH_NODE (node) {
                    EACH (part, parts) store(at->stress[part] + node, splat(part == couple));
                    if (couple < 0) pull_member(parts, at, force, node, splat(1), at->stress);
                }
            const int64_t column =
                couple < 0 ? own->first_path + force : law->paths + 2 * segment + couple;
            measure(parts, rod, law, respond_to(step, span), compliance + column * law->stride);
        }
    }
}

/* A path's tension falls from `entering` by its `decay`, and there is a couple in each segment. */
typedef struct {
    const double *entering, *decay, *even, *couples; /* `even` is added all along the path */
} Forces;

/* Adds their stress to the imbalance. */
INLINE void add_forces(const int parts, Rod *rod, const Law *law, Forces forces) {
    const Field *shares = AT(Field, law->friction, law->friction->shares_at);
    FOR (segment, law->segments)
        IN_SPAN (at, span_of(rod, law->segment + segment))
            EACH_NODE (node) {
                Field *imbalance = at->imbalance;
                EACH (axis, 2)
                    add(imbalance[axis], node, splat(forces.couples[2 * segment + axis]));
                FOR (member, at->element->members) {
                    const int64_t path = law->segment[segment].first_path + member;
                    vec tension = splat(forces.even[path]);
                    if (forces.entering)
                        tension += forces.entering[path] /
                                   (1 + forces.decay[path] * load(shares[at - rod->first] + node));
                    pull_member(parts, at, member, node, tension, imbalance);
                }
            }
}

/* The coordinates after the last response, and each segment's coiling before it. */
INLINE void find_coordinates(const int parts, const Rod *rod, Law *law, double *coordinates) {
    FOR (segment, law->segments) {
        const FrictionSegment *own = law->segment + segment;
        const Span span = span_of(rod, own);
        FOR (member, own->past_path - own->first_path) {
            vec lengthening = {0};
            IN_SPAN (at, span)
                EACH_NODE (node) lengthening += load(path_of(parts, at, member)[0] + node);
            coordinates[own->first_path + member] = -total(lengthening);
        }
        vec x = {0}, y = {0}, turning = {0};
        IN_SPAN (at, span)
            EACH_NODE (node) {
                const Vector u = curvature_at(at, node);
                const vec weight = weights_at(rod, at, node);
                x += weight * u.x, y += weight * u.y,
                    turning += weight * root(u.x * u.x + u.y * u.y);
            }
        const double bend[2] = {total(x), total(y)}, all_turning = total(turning);
        const double coiling = all_turning * all_turning - bend[0] * bend[0] - bend[1] * bend[1];
        law->bent[segment].coiling = coiling > 0 ? coiling : 0;
        EACH (axis, 2) coordinates[law->paths + 2 * segment + axis] = bend[axis] - own->rest[axis];
    }
    measure(parts, rod, law, whole(rod), coordinates);
}
