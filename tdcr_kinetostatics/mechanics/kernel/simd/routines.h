/* The whole kernel at one vector width. Define LANES, NAME and ROUTINES before including this. */
#include <string.h>

#include "../layout.h"

#include "lanes.h"
#include "../closed_form/tip.h"
#include "../closed_form/shape.h"
#include "fields.h"
#include "../equilibrium/complementarity.h"
#include "../equilibrium/workspace.h"
#include "../equilibrium/terms/tendons.h"
#include "../equilibrium/rod.h"
#include "../equilibrium/tangent.h"
#include "../equilibrium/terms/friction/law.h"
#include "../equilibrium/terms/friction/coordinates.h"
#include "../equilibrium/terms/friction/sliding.h"
#include "../equilibrium/system.h"
#include "../equilibrium/perturbation.h"

const Routines ROUTINES = {NAME, tips, jacobians, shape, memory_size, unloaded_tensions, actuation,
                           unloaded_state, solve, follow, sensitivities, sample, nudge};
