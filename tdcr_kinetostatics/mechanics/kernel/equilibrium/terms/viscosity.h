/* A stress against any change of strain. viscosity.py is the definition. */

static bool begin_viscosity(Step *step, void *own) {
    (void)own;
    return step->goal.viscosity > 0;
}

static void assemble_viscosity(Step *step, void *own) {
    (void)own;
    Rod *rod = &step->rod;
    BASE_TO_TIP (at, rod)
        FOR (part, rod->parts)
            EACH_NODE (node) {
                const vec before = load(step->start + strain_at(rod, at) + NODES * part + node);
                const vec damping =
                    step->goal.viscosity * load(at->element->stiffness[part] + node);
                add(at->imbalance[part], node, -damping * (load(at->strain[part] + node) - before));
                if (!step->reuses_tangent) add(at->stiffness[part][part], node, damping);
            }
}

static const Term VISCOSITY_TERM = {.begin = begin_viscosity, .assemble = assemble_viscosity};
