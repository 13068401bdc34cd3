/* SPDX-License-Identifier: BSD-3-Clause */
/* The pipeline with AVX2 and BMI. */
#include "datapath/pipeline.h"
#include "datapath/scan_avx2.h"

static __rte_always_inline uint32_t
compare_step(const uint32_t *columns, size_t stride, const union fb_key *key, unsigned int width)
{
	return fb_compare_avx2(columns, stride, key, width) |
	       fb_compare_avx2(columns + FB_SET_FEW, stride, key, width) << FB_SET_FEW;
}

static void
run(struct fb_burst *burst)
{
	fb_pipeline(burst, (struct fb_scanner){fb_compare_avx2, compare_step});
}

const struct fb_isa fb_isa_avx2 = {"avx2", run, 128};
