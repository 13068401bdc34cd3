/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * libflowbind: the binder and the classifier, for another SMF or UPF to embed.
 *
 *	codec/file.h -> policy/policy.h -> rules/rules.h -> compile/tables.h -> datapath/worker.h
 *	reads a policy  binds its rules    is the result    publishes it        forwards bursts
 *
 * Either half works without the other, and only the last two need DPDK's EAL to be started. Each
 * header says which threads may call it.
 */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "codec/encode.h"
#include "codec/file.h"
#include "compile/tables.h"
#include "datapath/verdict.h"
#include "policy/pcf_selection.h"

#ifdef __cplusplus
}
#endif
