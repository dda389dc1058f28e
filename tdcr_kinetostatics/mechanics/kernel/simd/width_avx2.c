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
#define ROOT(value) _mm256_sqrt_pd(value)
#define ANY(where) (_mm256_movemask_pd((__m256d)(where)) != 0)
#include "routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
