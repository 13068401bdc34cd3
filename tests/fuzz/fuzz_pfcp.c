/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A PFCP node, fed with one message after another by an associated SMF. All that it sends must be
 * well-formed, a refusal must change nothing, and no rule list may outlive the sessions.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "../pfcp/plane.h"
#include "base/bytes.h"
#include "pfcp/gpdu.h"

#define START_S 1 /* which is the high half of the node's SEIDs */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct fb_pfcp_path path = {
	{.ip = {FB_IPV4, {10, 0, 0, 7}}, .port = FB_PFCP_PORT},
	{.ip = {FB_IPV4, {10, 0, 0, 1}}, .port = FB_PFCP_PORT},
};

static void
check_sent(void *context FB_UNUSED, const struct fb_pfcp_path *to, const void *bytes, size_t length)
{
	struct fb_pfcp_bytes datagram = {bytes, length, false};
	struct fb_pfcp_refusal refusal;
	struct fb_pfcp_message message;
	bool is_whole = fb_pfcp_take_message(&datagram, &message);

	assert(is_whole && message.whole.length == length);
	assert(fb_pfcp_check(&message, &refusal) == 0);
	assert(fb_ip_equal(&to->remote.ip, &path.remote.ip));
}

static void
check_line(void *context FB_UNUSED, bool is_warning FB_UNUSED, const char *text)
{
	assert(strchr(text, '\n') == NULL);
}

static void
associate(struct fb_pfcp_node *node)
{
	uint8_t bytes[64];
	struct fb_pfcp_writer out = {.start = bytes, .size = sizeof(bytes)};

	fb_pfcp_begin(&out, FB_PFCP_ASSOCIATION_SETUP, 0, 0);
	fb_pfcp_put_node_id(&out, NULL, path.remote.ip);
	fb_pfcp_put_ie(&out, FB_IE_RECOVERY_TIME, 1, 4);
	fb_pfcp_end(&out);
	fb_pfcp_node_receive(node, &path, bytes, out.length, START_S * 1000UL);
}

/* In a block of its own, so that a read beyond it is caught. */
static void
receive(struct fb_pfcp_node *node, const struct plane *plane, const uint8_t *data, size_t length,
	uint64_t now_ms)
{
	struct fb_pfcp_stats before = fb_pfcp_node_stats(node), after;
	uint8_t *copy = memcpy(malloc(length), data, length);
	unsigned int puts = plane->puts;
	struct fb_gpdu gpdu;

	fb_gpdu_parse((struct fb_pfcp_bytes){copy, length, false}, &gpdu);
	fb_pfcp_node_receive(node, &path, copy, length, now_ms);
	free(copy);
	after = fb_pfcp_node_stats(node);
	assert(after.sessions == plane_count(plane) && after.rule_lists <= after.sessions);
	if (after.refused != before.refused)
		assert(plane->puts == puts && after.sessions == before.sessions &&
		       after.rule_lists == before.rule_lists);
}

/* Traffic comes, is counted, and finds the first session's UE idle and its tunnel dead. */
static void
stir(struct fb_pfcp_node *node, struct plane *plane, uint64_t now_ms)
{
	const struct fb_rules *rules = plane->sessions[0];

	for (int i = 0; i < PLANE_URRS; i++) {
		plane->counts[i].packets[i % FB_DIRECTIONS]++;
		plane->counts[i].bytes[i % FB_DIRECTIONS] += 1000;
	}
	for (uint32_t i = 0; rules != NULL && i < rules->list->n_rules; i++)
		fb_pfcp_node_buffered(node, rules->id, &rules->list->rules[i], now_ms);
	for (int i = 0; rules != NULL && i < rules->n_tunnels; i++)
		fb_pfcp_node_tunnel_failed(node, &rules->tunnels[i], now_ms);
	fb_pfcp_node_poll(node, now_ms);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct plane plane;
	struct fb_pfcp_params params = {plane_start(&plane), check_sent, check_line,
					.heartbeat_ms = 2000};
	uint64_t now_ms = START_S * 1000UL;
	struct fb_pfcp_node *node = fb_pfcp_node_create(&params, now_ms);

	associate(node);
	while (size != 0) {
		size_t length = size < 4 ? size : FB_MIN(size, 4UL + fb_read16(data + 2));

		receive(node, &plane, data, length, now_ms);
		stir(node, &plane, now_ms += 2500);
		data += length;
		size -= length;
	}
	fb_pfcp_node_destroy(node);
	plane_clear(&plane);
	return 0;
}
