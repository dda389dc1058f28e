/* The tendons' term of the energy. tendons.py is the definition. */

#define EACH_MEMBER for (int64_t member = 0; member < at->element->members; member++)

INLINE void clear_sums(Rod *rod) {
    for (int64_t tendon = 0; tendon < rod->model->tendons; tendon++) rod->sums[tendon] = splat(0);
}

/* The displacements, and for `with_stiffness` the internal stress, negated, and the stiffness. */
INLINE void find_paths(Rod *rod, const double *tensions, bool with_stiffness, double *displacements) {
    const int64_t n = rod->model->tendons;
    clear_sums(rod);
    BASE_TO_TIP EACH_NODE {
        const vec radius = load(at->element->radius + node), weight = weights_at(rod, at, node);
        const Vector u = vector_at(at->strain, node);
        const vec axial_strain = load(at->strain[3] + node);
        vec stress[4] = {{0}}, section[4][4] = {{{0}}};
        EACH_MEMBER {
            const int64_t tendon = at->members[member];
            const vec x = radius * rod->offsets[2 * tendon], y = radius * rod->offsets[2 * tendon + 1];
            const vec extension = axial_strain + u.x * y - u.y * x, forwards = 1 + extension;
            const vec offset_squared = x * x + y * y, winding = offset_squared * u.z * u.z;
            const vec rate = (vec)((mask)root(forwards * forwards + winding) | ((mask)forwards & INT64_MIN));
            const vec both = 1 / (rate * (rate + forwards)), per_rate = both * (rate + forwards);
            rod->sums[tendon] += weight * (extension + winding * both * rate);
            if (!with_stiffness) continue;
            const vec axial = forwards * per_rate, torsional = offset_squared * u.z * per_rate;
            store(at->paths[member].axial + node, axial);
            store(at->paths[member].torsional + node, torsional);
            const vec pull = tensions[tendon] * axial;
            stress[0] += pull * y, stress[1] -= pull * x, stress[2] += tensions[tendon] * torsional, stress[3] += pull;
            const vec gain = tensions[tendon] * offset_squared * per_rate * per_rate * per_rate;
            const vec direction[4] = {u.z * y, -u.z * x, -forwards, u.z};
            EACH(row, 4) EACH(column, row + 1) section[row][column] += gain * direction[row] * direction[column];
        }
        if (with_stiffness) EACH(row, 4) {
            const vec stiffness = load(at->element->stiffness[row] + node);
            store(at->imbalance[row] + node, -stress[row] - stiffness * load(at->strain[row] + node));
            store(at->section[row][row] + node, section[row][row] + stiffness);
            EACH(column, row) {
                store(at->section[row][column] + node, section[row][column]);
                store(at->section[column][row] + node, section[row][column]);
            }
        }
    }
    const double *pretension = AT(double, rod->model, rod->model->pretension_at);
    EACH_TENDON displacements[tendon] =
        rod->tendon_compliance[tendon] * tensions[tendon] - total(rod->sums[tendon]) - pretension[tendon];
}

/* Takes what more tension adds to the internal stress off `stress`. Gives the last element that
 * it changed. */
INLINE const Sections *pull(Rod *rod, const double *tensions) {
    const Sections *last = rod->first;
    BASE_TO_TIP EACH_MEMBER {
        const int64_t tendon = at->members[member];
        if (tensions[tendon] == 0) continue;
        last = at;
        EACH_NODE {
            const vec force = tensions[tendon] * load(at->paths[member].axial + node);
            const vec moment = force * load(at->element->radius + node);
            const Vector added = {moment * rod->offsets[2 * tendon + 1], -moment * rod->offsets[2 * tendon],
                                  tensions[tendon] * load(at->paths[member].torsional + node)};
            set_vector(at->stress, node, minus(vector_at(at->stress, node), added));
            store(at->stress[3] + node, load(at->stress[3] + node) - force);
        }
    }
    return last;
}

/* Adds what the last response pulls in. */
INLINE void add_pull_in(Rod *rod, double *displacements) {
    const int64_t n = rod->model->tendons;
    clear_sums(rod);
    BASE_TO_TIP EACH_NODE {
        const vec weight = weights_at(rod, at, node), lever = weight * load(at->element->radius + node);
        const vec about_x = lever * load(at->change[0] + node), about_y = lever * load(at->change[1] + node);
        const vec twist = weight * load(at->change[2] + node), stretch = weight * load(at->change[3] + node);
        EACH_MEMBER {
            const int64_t tendon = at->members[member];
            const vec forwards = stretch + about_x * rod->offsets[2 * tendon + 1] - about_y * rod->offsets[2 * tendon];
            rod->sums[tendon] += forwards * load(at->paths[member].axial + node) +
                                 twist * load(at->paths[member].torsional + node);
        }
    }
    EACH_TENDON displacements[tendon] -= total(rod->sums[tendon]);
}
