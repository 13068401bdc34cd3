/* SPDX-License-Identifier: BSD-3-Clause */
/* The steps of an explanation. Private to lib/report. */
#pragma once

#include "report/explain.h"

/* An array of objects, each with its kind in "step" and a sentence in "text". */
json_t *fb_explain_steps(const struct fb_explainer *explainer, const struct fb_probe *probe);
