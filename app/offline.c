/* SPDX-License-Identifier: BSD-3-Clause */
#include "offline.h"

#include "eal/eal.h"

enum cli_status
offline_open(struct offline *offline, const char *policy_path, enum fb_classifier classifier)
{
	struct fb_rules_sink sink;
	enum cli_status status;
	struct fb_error err;

	*offline = (struct offline){0};
	status = load_read(&offline->loaded, policy_path);
	if (status != CLI_DONE)
		return status;
	if (fb_eal_start_offline(&err) == 0)
		offline->player = fb_player_create(&offline->loaded.file->plane, classifier, &err);
	if (offline->player == NULL)
		return cli_fail(CLI_FAILED, "%s", err.text);
	sink = fb_tables_sink(fb_player_tables(offline->player));
	status = load_install(&offline->loaded, &sink);
	if (status == CLI_DONE)
		offline_advance(offline, 0);
	return status;
}

void
offline_close(struct offline *offline)
{
	fb_player_destroy(offline->player);
	load_free(&offline->loaded);
}

void
offline_advance(struct offline *offline, uint64_t elapsed_ns)
{
	fb_player_flush(offline->player);
	while (offline->next_event_ns <= elapsed_ns) {
		load_advance(&offline->loaded, offline->next_event_ns);
		fb_player_settle(offline->player, offline->start_ns + offline->next_event_ns);
		offline->next_event_ns = fb_timeline_next_ns(offline->loaded.timeline);
	}
}
