/* Elements of four nodes, in four lanes; also where the processor has eight. */
#ifdef __x86_64__
#include <immintrin.h>
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define LANES 4
#define NODES 4
#define MESH_ROUTINES const MeshRoutines four_nodes_avx2
#include "mesh_routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
