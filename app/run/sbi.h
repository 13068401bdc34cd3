/* SPDX-License-Identifier: BSD-3-Clause */
/* What a reload of the policy file owes to the policy services. */
#pragma once

#include "policy/spec.h"

/* Before new settings are applied. Returns 0, or -EINVAL if their `services` can't be used. */
int run_sbi_check(const struct fb_settings *settings, struct fb_error *err);
/* After they were. */
void run_sbi_reloaded(void);
