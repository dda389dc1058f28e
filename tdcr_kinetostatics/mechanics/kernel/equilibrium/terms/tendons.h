/* The tendons' term of the energy. tendons.py is the definition. */

#define EACH_MEMBER for (int64_t member = 0; member < at->element->members; member++)
#define PLACE_OF_MEMBER                                                            \
    const Member *own = at->members + member;                                      \
    const Routing *routing = at->routing + member * at->element->routing_stride;   \
    const vec x = own->x * load(routing->x + node), y = own->y * load(routing->y + node)

INLINE void clear_sums(Rod *rod) {
    for (int64_t tendon = 0; tendon < rod->model->tendons; tendon++) rod->sums[tendon] = splat(0);
}

/* The displacements, and for `with_stiffness` the internal stress, negated, and the stiffness. */
INLINE void find_paths(const int parts, Rod *rod, const double *tensions, bool with_stiffness, double *displacements) {
    const int64_t n = rod->model->tendons;
    double *lengthened = rod->lengthened;
    clear_sums(rod);
    BASE_TO_TIP EACH_NODE {
        const vec weight = weights_at(rod, at, node), axial_strain = load(at->strain[3] + node);
        const Vector u = curvature_at(at, node);
        vec stress[6] = {{0}}, section[6][6] = {{{0}}};
        EACH_MEMBER {
            PLACE_OF_MEMBER;
            vec along_x = own->x * load(routing->slope_x + node) - u.z * y;
            vec along_y = own->y * load(routing->slope_y + node) + u.z * x;
            if (parts > 4) along_x += load(at->strain[4] + node), along_y += load(at->strain[5] + node);
            const vec extension = axial_strain + u.x * y - u.y * x, forwards = 1 + extension;
            const vec slant = along_x * along_x + along_y * along_y;
            const vec rate = (vec)((mask)root(forwards * forwards + slant) | ((mask)forwards & INT64_MIN));
            const vec both = 1 / (rate * (rate + forwards)), per_rate = both * (rate + forwards);
            rod->sums[own->tendon] += weight * (extension + slant * both * rate);
            if (!with_stiffness) continue;
            const Vector t = times((Vector){along_x, along_y, forwards}, per_rate);
            const vec gradient[6] = {y * t.z, -x * t.z, x * t.y - y * t.x, t.z, t.x, t.y};
            const vec gain = tensions[own->tendon] * per_rate;
            EACH(row, parts) {
                if (row >= 2) store(at->paths[member * (parts - 2) + row - 2] + node, gradient[row]);
                stress[row] += tensions[own->tendon] * gradient[row];
                EACH(column, row + 1) section[row][column] -= gain * gradient[row] * gradient[column];
            }
            section[0][0] += gain * y * y, section[1][0] -= gain * y * x, section[1][1] += gain * x * x;
            section[2][2] += gain * (x * x + y * y), section[3][0] += gain * y, section[3][1] -= gain * x;
            section[4][2] -= gain * y, section[5][2] += gain * x;
            EACH(slide, 3) section[3 + slide][3 + slide] += gain;
        }
        if (with_stiffness && lengthened && node + LANES == NODES && at->element->junction >= 0)
            EACH_MEMBER *lengthened++ = total(rod->sums[at->members[member].tendon]);
        if (with_stiffness) EACH(row, parts) {
            const vec stiffness = load(at->element->stiffness[row] + node);
            store(at->imbalance[row] + node, -stress[row] - stiffness * load(at->strain[row] + node));
            store(at->section[row][row] + node, section[row][row] + stiffness);
            EACH(column, row) {
                store(at->section[row][column] + node, section[row][column]);
                store(at->section[column][row] + node, section[row][column]);
            }
        }
    }
    EACH_TENDON displacements[tendon] =
        rod->tendon_compliance[tendon] * tensions[tendon] - total(rod->sums[tendon]) - rod->origin[tendon];
}

INLINE void pull_member(const int parts, Sections *at, int64_t member, int node, vec tension) {
    PLACE_OF_MEMBER;
    const Field *path = at->paths + member * (parts - 2);
    const vec axial = load(path[1] + node);
    EACH(part, parts) {
        const vec gradient = part == 0 ? y * axial : part == 1 ? -x * axial : load(path[part - 2] + node);
        store(at->stress[part] + node, load(at->stress[part] + node) - tension * gradient);
    }
}

INLINE vec lengthening_of(const int parts, const Sections *at, int64_t member, int node, const vec *change) {
    PLACE_OF_MEMBER;
    const Field *path = at->paths + member * (parts - 2);
    vec lengthening = (change[0] * y - change[1] * x) * load(path[1] + node);
    EACH(part, parts - 2) lengthening += change[2 + part] * load(path[part] + node);
    return lengthening;
}

/* Takes what more tension adds to the internal stress off `stress`. Gives the last element that
 * it changed. */
INLINE const Sections *pull(const int parts, Rod *rod, const double *tensions) {
    const Sections *last = rod->first;
    BASE_TO_TIP EACH_MEMBER {
        const double tension = tensions[at->members[member].tendon];
        if (tension == 0) continue;
        last = at;
        EACH_NODE pull_member(parts, at, member, node, splat(tension));
    }
    return last;
}

/* Adds what the last response pulls in. */
INLINE void add_pull_in(const int parts, Rod *rod, double *displacements) {
    const int64_t n = rod->model->tendons;
    clear_sums(rod);
    BASE_TO_TIP EACH_NODE {
        vec change[6];
        EACH(part, parts) change[part] = weights_at(rod, at, node) * load(at->change[part] + node);
        EACH_MEMBER rod->sums[at->members[member].tendon] += lengthening_of(parts, at, member, node, change);
    }
    EACH_TENDON displacements[tendon] -= total(rod->sums[tendon]);
}
