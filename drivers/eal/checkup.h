/* SPDX-License-Identifier: BSD-3-Clause */
/* Judges whether this machine is fit to run on NICs. It changes nothing. Main thread, before EAL.
 */
#pragma once

enum fb_grade {
	FB_CHECK_OK,
	FB_CHECK_ADVICE,  /* costs speed, or will matter once a NIC is bound for DPDK */
	FB_CHECK_PROBLEM, /* keeps DPDK, or a NIC that is bound for it, from working */
};

struct fb_finding {
	const char *topic;
	enum fb_grade grade;
	const char *text;
	const char *fix; /* NULL if all is well */
};

typedef void fb_finding_fn(void *context, const struct fb_finding *finding);

/* Returns the worst grade. */
enum fb_grade fb_checkup(fb_finding_fn *tell, void *context);
