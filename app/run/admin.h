/* SPDX-License-Identifier: BSD-3-Clause */
/* What `run`'s other listeners share with the admin API. */
#pragma once

/* The value of --token-file, or NULL. */
const char *run_token_file(void);
