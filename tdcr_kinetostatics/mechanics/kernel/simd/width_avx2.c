/* Four lanes. module.c picks this at run time, where the processor has it. */
#ifdef __x86_64__
#include <immintrin.h>
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define LANES 4
#define NAME "avx2"
#define ROUTINES routines_avx2
#define FOUR_NODES four_nodes_avx2
#include "routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
