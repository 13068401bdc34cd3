/* SPDX-License-Identifier: BSD-3-Clause */
/* `run --state DIR`, for the services that acknowledge changes. */
#pragma once

#include "store/journal.h"

/* NULL without --state. The engine's state has been restored by the time that listeners start. */
struct fb_journal *run_journal(void);
