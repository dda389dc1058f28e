/* Elements of four nodes, in two lanes. */
#define LANES 2
#define NODES 4
#define MESH_ROUTINES const MeshRoutines four_nodes_baseline
#include "mesh_routines.h"
