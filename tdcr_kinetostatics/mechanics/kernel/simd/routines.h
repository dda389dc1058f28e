/* The kernel at one vector width, with eight nodes to an element. Define LANES, NAME, ROUTINES and
 * FOUR_NODES before including this. */
#define NODES 8
#define MESH_ROUTINES static const MeshRoutines eight_nodes
#include "mesh_routines.h"

#include "../closed_form/tip.h"
#include "../closed_form/shape.h"

const Routines ROUTINES = {NAME,      tips,         jacobians,  shape, unloaded_tensions,
                           actuation, &eight_nodes, &FOUR_NODES};
