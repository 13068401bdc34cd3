/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of the admin API share. Private to lib/admin. */
#pragma once

#include "admin/admin.h"

fb_http_handler fb_admin_put_session, fb_admin_patch_session, fb_admin_delete_session;
fb_http_handler fb_admin_get_session, fb_admin_list_sessions, fb_admin_list_busiest;

/* Answers with the status that goes with a negative errno. */
void fb_admin_refuse(struct fb_http_exchange *exchange, int result, const struct fb_error *err);

/* Only which flow each rule is on, and the rules that failed: what a change is answered with. */
json_t *fb_admin_outline_to_json(const struct fb_policy_session *session);
/* A session of either source, with its counters. NULL without memory. */
json_t *fb_admin_session_to_json(const struct fb_admin *admin, const struct fb_rules *rules);
