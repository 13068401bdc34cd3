/* SPDX-License-Identifier: BSD-3-Clause */
/* Eight entries at a time. AVX-512 has nothing wider to offer a set of eight. */
#pragma once

#include <immintrin.h>

#include "datapath/scan.h"

static __rte_always_inline uint32_t
fb_compare_avx2(const uint32_t *columns, size_t stride, const union fb_key *key, unsigned int width)
{
	__m256i wrong = _mm256_setzero_si256();

#pragma GCC unroll 17
	for (unsigned int word = 0; word < width; word++, columns += 2 * stride) {
		__m256i first = _mm256_load_si256((const __m256i *)columns);
		__m256i second = _mm256_load_si256((const __m256i *)(columns + stride));
		__m256i field = _mm256_set1_epi32((int)fb_scan_word(key, word));

		if (fb_key_word_has_ranges(word))
			wrong |= _mm256_subs_epu16(_mm256_sub_epi16(field, first), second);
		else
			wrong |= (field & second) ^ first;
	}
	return _mm256_movemask_ps((__m256)_mm256_cmpeq_epi32(wrong, _mm256_setzero_si256()));
}
