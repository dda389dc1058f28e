/* Eight lanes. module.c picks this at run time, where the processor has it. */
#ifdef __x86_64__
#include <immintrin.h>
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,fma")
#endif

#define LANES 8
#define NAME "avx512"
#define ROUTINES routines_avx512
#define FOUR_NODES four_nodes_avx2
#include "routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
