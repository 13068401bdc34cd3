/* SPDX-License-Identifier: BSD-3-Clause */
/* The pipeline in the compiler's generic vectors, which become SSE on x86 and NEON on Arm. */
#include "datapath/pipeline.h"

#define LANES 4

typedef uint32_t words __attribute__((vector_size(LANES * sizeof(uint32_t))));
typedef uint16_t halves __attribute__((vector_size(LANES * sizeof(uint32_t))));

static __rte_always_inline uint32_t
compare(const uint32_t *columns, size_t stride, const union fb_key *key, unsigned int width,
	unsigned int count)
{
	words matches = {0};

	for (unsigned int i = 0; i < count; i += LANES) {
		words wrong = {0};

#pragma GCC unroll 17
		for (unsigned int word = 0; word < width; word++) {
			words first = *(const words *)&columns[2 * word * stride + i];
			words second = *(const words *)&columns[(2 * word + 1) * stride + i];
			words field = (words){0} + fb_scan_word(key, word);

			if (fb_key_word_has_ranges(word))
				wrong |= (words)((halves)field - (halves)first > (halves)second);
			else
				wrong |= (field & second) ^ first;
		}
		matches |= (words)(wrong == 0) & ((words){1, 2, 4, 8} << i);
	}
	return matches[0] | matches[1] | matches[2] | matches[3];
}

static __rte_always_inline uint32_t
compare_few(const uint32_t *columns, size_t stride, const union fb_key *key, unsigned int width)
{
	return compare(columns, stride, key, width, FB_SET_FEW);
}

static __rte_always_inline uint32_t
compare_step(const uint32_t *columns, size_t stride, const union fb_key *key, unsigned int width)
{
	return compare(columns, stride, key, width, FB_SET_STEP);
}

uint16_t
fb_classify_one(const struct fb_set *set, const union fb_key *key)
{
	return fb_scan((struct fb_scanner){compare_few, compare_step}, set, key);
}

static void
run(struct fb_burst *burst)
{
	fb_pipeline(burst, (struct fb_scanner){compare_few, compare_step});
}

const struct fb_isa fb_isa_portable = {"portable", run, 48};
