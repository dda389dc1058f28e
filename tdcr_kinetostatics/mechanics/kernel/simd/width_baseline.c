/* Two lanes: SSE2 or NEON, which every 64-bit processor has. */
#define LANES 2
#define NAME "baseline"
#define ROUTINES routines_baseline
#define FOUR_NODES four_nodes_baseline
#include "routines.h"
