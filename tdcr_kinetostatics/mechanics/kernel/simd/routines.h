/* The whole kernel at one vector width. Define LANES, NAME and ROUTINES before including this. */
#include <math.h>
#include <string.h>

#include "../layout.h"

#include "lanes.h"
#include "fields.h"

#include "../closed_form/tip.h"
#include "../closed_form/shape.h"

#include "../equilibrium/complementarity.h"
#include "../equilibrium/sections.h"
#include "../equilibrium/rod.h"
#include "../equilibrium/tangent.h"
#include "../equilibrium/local_tangent.h"
#include "../equilibrium/step.h"
#include "../equilibrium/newton.h"
#include "../equilibrium/system.h"
#include "../equilibrium/perturbation.h"

const Routines ROUTINES = {
    NAME,      tips,           jacobians, shape,   memory_size, unloaded_tensions,
    actuation, unloaded_state, solve,     advance, follow,      sensitivities,
    sample,    perturb};
