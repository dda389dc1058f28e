/* The whole kernel at one vector width. Define LANES, NAME and ROUTINES before including this. */
#include <string.h>

#include "layout.h"

#include "lanes.h"
#include "tip.h"
#include "shape.h"
#include "fields.h"
#include "complementarity.h"
#include "workspace.h"
#include "tendons.h"
#include "rod.h"
#include "tangent.h"
#include "friction.h"
#include "coordinates.h"
#include "sliding.h"
#include "system.h"
#include "nudge.h"

const Routines ROUTINES = {NAME, tips, jacobians, shape, memory_size, unloaded_tensions, actuation,
                           unloaded_state, solve, follow, sensitivities, sample, nudge};
