/* The whole kernel at one vector width. Define LANES, NAME and ROUTINES before including this. */
#include "layout.h"

#include "lanes.h"
#include "tip.h"
#include "shape.h"
#include "rod.h"

const Routines ROUTINES = {NAME, tips, jacobians, shape, flow, linearise};
