/* The equilibrium. Define LANES, NODES and MESH_ROUTINES before including this. */
#include <math.h>
#include <string.h>

#include "../layout.h"
#include "../equilibrium/elements.h"

#include "lanes.h"
#include "fields.h"

#include "../closed_form/limits.h"
#include "../equilibrium/complementarity.h"
#include "../equilibrium/sections.h"
#include "../equilibrium/rod.h"
#include "../equilibrium/tangent/interface.h"
#include "../equilibrium/tangent/element.h"
#include "../equilibrium/tangent/factors.h"
#include "../equilibrium/tangent/response.h"
#include "../equilibrium/tangent/local.h"
#include "../equilibrium/step.h"
#include "../equilibrium/newton.h"
#include "../equilibrium/system.h"
#include "../equilibrium/perturbation.h"

MESH_ROUTINES = {memory_size, unloaded_state, solve,  advance,
                 follow,      sensitivities,  sample, perturb};
