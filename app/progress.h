/* SPDX-License-Identifier: BSD-3-Clause */
/* A progress bar on standard error, if that is a terminal and the job takes long. Main thread. */
#pragma once

#include <stdint.h>

/* Call it every few thousand frames. `share` is from 0 to 1, or negative if the end isn't known. */
void progress_show(uint64_t frames, double share);
/* Wipes the bar, if there is one, so that a message can take its line. */
void progress_clear(void);
