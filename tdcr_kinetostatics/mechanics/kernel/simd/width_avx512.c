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
#define ROOT(value) _mm512_sqrt_pd(value)
#define ANY(where) (_mm512_movepi64_mask((__m512i)(where)) != 0)
#include "routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
