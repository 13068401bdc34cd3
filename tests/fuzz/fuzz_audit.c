/* SPDX-License-Identifier: BSD-3-Clause */
/* `audit` on any capture: reassembly, the following of PFCP, the judging, and JSON that parses. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "audit/audit.h"
#include "capture/player.h"
#include "eal/eal.h"
#include "pfcp/numbers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
check_warning(void *context FB_UNUSED, uint64_t frame, const char *text)
{
	assert(frame != 0 && text[0] != '\0');
}

static struct fb_player *player;

static void
tear_down(void)
{
	fb_player_destroy(player);
}

static struct fb_audit *
start_audit(void)
{
	struct fb_error err;

	if (player == NULL && fb_eal_start_offline(&err) == 0) {
		player = fb_player_create(&fb_audit_plane, FB_CLASSIFIER_SCAN, &err);
		atexit(tear_down);
	}
	assert(player != NULL);
	return fb_audit_create(&(struct fb_audit_params){fb_player_datapath(player),
							 fb_player_tables(player), NULL,
							 FB_PFCP_PORT, check_warning, NULL});
}

static void
check_results(const struct fb_audit *audit)
{
	char *text;
	size_t length;
	FILE *out = open_memstream(&text, &length);
	json_t *results;

	fb_audit_print(audit, out, true);
	fflush(out);
	results = json_loadb(text, length, 0, NULL);
	assert(results != NULL && json_array_size(json_object_get(results, "findings")) ==
					  fb_audit_totals(audit).disagree);
	fb_audit_print(audit, out, false);
	json_decref(results);
	fclose(out);
	free(text);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int fd = memfd_create("capture", 0);
	ssize_t written = pwrite(fd, data, size, 0);
	struct fb_reader *reader;
	struct fb_audit *audit;
	struct fb_frame frame;
	struct fb_error err;

	assert(written == (ssize_t)size);
	if (fb_reader_open_fd(fd, "input", &reader, &err) < 0)
		return 0;
	audit = start_audit();
	while (fb_reader_next(reader, &frame, &err) > 0) {
		/* In a block of its own, so that a read beyond it is caught. */
		void *copy = memcpy(malloc(frame.length + (frame.length == 0)), frame.data,
				    frame.length);

		fb_audit_add(audit, frame.number, frame.time_ns, copy, frame.length);
		free(copy);
	}
	check_results(audit);
	fb_audit_destroy(audit);
	fb_reader_close(reader);
	return 0;
}
