/* SPDX-License-Identifier: BSD-3-Clause */
/* What `run` remembers of its policy file between reloads. */
#pragma once

#include "store/manifest.h"

/* Where the manifest of the file in force is. */
struct fb_manifest *const *run_manifest(void);
