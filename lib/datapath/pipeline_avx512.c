/* SPDX-License-Identifier: BSD-3-Clause */
/* The pipeline with AVX-512. */
#include "datapath/pipeline.h"
#include "datapath/scan_avx2.h"

static __rte_always_inline uint32_t
compare_step(const uint32_t *columns, size_t stride, const union fb_key *key, unsigned int width)
{
	__m512i wrong = _mm512_setzero_si512();

#pragma GCC unroll 17
	for (unsigned int word = 0; word < width; word++, columns += 2 * stride) {
		__m512i first = _mm512_load_si512(columns);
		__m512i second = _mm512_load_si512(columns + stride);
		__m512i field = _mm512_set1_epi32((int)fb_scan_word(key, word));

		if (fb_key_word_has_ranges(word))
			wrong |= _mm512_subs_epu16(_mm512_sub_epi16(field, first), second);
		else
			wrong |= (field & second) ^ first;
	}
	return _mm512_testn_epi32_mask(wrong, wrong);
}

static void
run(struct fb_burst *burst)
{
	fb_pipeline(burst, (struct fb_scanner){fb_compare_avx2, compare_step});
}

const struct fb_isa fb_isa_avx512 = {"avx512", run, 256};
