/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/pcf_selection.h"

#include <string.h>

#include "policy/ue_index.h"

/* How closely the candidate fits, or -1 if it doesn't serve the session. */
static int
specificity(const struct fb_pcf_candidate *candidate, const char *dnn,
	    const struct fb_snssai *slice)
{
	if (candidate->dnn != NULL && (dnn == NULL || !fb_dnn_equal(candidate->dnn, dnn)))
		return -1;
	if (candidate->slice.sst.set &&
	    (slice == NULL || !fb_snssai_equal(&candidate->slice, slice)))
		return -1;
	return 2 * (candidate->dnn != NULL) + candidate->slice.sst.set;
}

static bool
is_among(const char *uri, const char **uris, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (strcmp(uris[i], uri) == 0)
			return true;
	return false;
}

unsigned int
fb_pcf_select(const char *named, const char *dnn, const struct fb_snssai *slice,
	      const struct fb_pcf_candidate *candidates, unsigned int n_candidates,
	      const char **uris, unsigned int max)
{
	unsigned int count = 0;

	if (named != NULL && max > 0)
		uris[count++] = named;
	while (count < max) {
		const struct fb_pcf_candidate *best = NULL;
		int best_fit = -1;

		for (unsigned int i = 0; i < n_candidates; i++) {
			const struct fb_pcf_candidate *candidate = &candidates[i];
			int fit = specificity(candidate, dnn, slice);

			if (fit < 0 || is_among(candidate->uri, uris, count))
				continue;
			if (best == NULL || fit > best_fit ||
			    (fit == best_fit && candidate->priority < best->priority)) {
				best = candidate;
				best_fit = fit;
			}
		}
		if (best == NULL)
			break;
		uris[count++] = best->uri;
	}
	return count;
}
