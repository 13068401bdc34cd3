/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * calls_library POLICY COUNT: makes calls (calls.h) through the library, as fast as it can. The
 * time of one runs from its JSON text to the published rules; reclaiming and trie builds go on
 * between them. One in 64 is checked with a packet through the pipeline.
 */
#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_udp.h>
#include <string.h>

#include "calls.h"
#include "codec/file.h"
#include "datapath/verdict.h"
#include "figures.h"
#include "plane.h"

static uint16_t
send_nothing(void *context FB_UNUSED, struct rte_mbuf **frames FB_UNUSED, uint16_t count FB_UNUSED)
{
	return 0;
}

static void
check(const struct plane *plane, const struct call *call)
{
	struct rte_ether_hdr ether = {.ether_type = RTE_BE16(RTE_ETHER_TYPE_IPV4)};
	struct rte_udp_hdr udp = {.src_port = htons(call->remote_port),
				  .dst_port = htons(call->ue_port),
				  .dgram_len = htons(sizeof(udp))};
	struct rte_ipv4_hdr ip = {.version_ihl = RTE_IPV4_VHL_DEF,
				  .total_length = htons(sizeof(ip) + sizeof(udp)),
				  .time_to_live = 64,
				  .next_proto_id = IPPROTO_UDP,
				  .src_addr = htonl(call->remote)};
	uint8_t frame[sizeof(ether) + sizeof(ip) + sizeof(udp)];
	struct fb_probe probe;

	memcpy(&ip.dst_addr, fb_tables_find(plane->tables, call->session)->prefixes[0].ip.bytes, 4);
	ip.hdr_checksum = rte_ipv4_cksum(&ip);
	memcpy(mempcpy(mempcpy(frame, &ether, sizeof(ether)), &ip, sizeof(ip)), &udp, sizeof(udp));
	if (fb_datapath_probe(plane->datapath, FB_ON_N6, frame, sizeof(frame), sizeof(frame),
			      &probe) < 0 ||
	    probe.verdict.rule == NULL || probe.verdict.rule->five_qi != 1)
		give_up("a call's packet isn't on the call's flow");
}

static void
make_calls(const struct plane *plane, struct fb_policy *policy, size_t count)
{
	double *times = need(calloc(count, sizeof(*times)), NULL);
	double start = seconds_now(), next_poll = start;
	struct fb_error err;
	struct call call;

	for (size_t i = 0; i < count; i++) {
		call_make(&call, i, fb_policy_n_sessions(policy));

		double before = seconds_now();
		const void *event;

		if (fb_decode_text(&fb_event_type, call.body, call.length, NULL, &event, &err) <
			    0 ||
		    fb_policy_apply(policy, call.session, event, &err) < 0)
			give_up(err.text);
		fb_value_release(event);
		times[i] = seconds_now() - before;
		if (i % 64 == 0)
			check(plane, &call);
		if (before >= next_poll) {
			fb_worker_poll(plane->worker);
			fb_tables_poll(plane->tables);
			next_poll = before + 1e-3;
		}
	}
	calls_report(times, count, seconds_now() - start);
	free(times);
}

int
main(int argc, char **argv)
{
	struct fb_policy_file *file;
	struct fb_error err;

	if (argc != 3 || strtoul(argv[2], NULL, 10) == 0)
		give_up("usage: calls_library POLICY COUNT");
	if (fb_policy_file_read(argv[1], NULL, &file, &err) < 0)
		give_up(err.text);

	struct plane plane = plane_create(&file->plane, FB_CLASSIFIER_AUTO, send_nothing);
	struct fb_rules_sink sink = fb_tables_sink(plane.tables);
	struct fb_policy *policy = need(fb_policy_create(&sink), NULL);
	struct fb_timeline *timeline = need(fb_timeline_create(), NULL);

	if (fb_policy_file_load(file, policy, timeline, NULL, &err) < 0)
		give_up(err.text);
	make_calls(&plane, policy, strtoul(argv[2], NULL, 10));
	fb_timeline_destroy(timeline);
	fb_policy_destroy(policy);
	plane_destroy(&plane);
	fb_policy_file_free(file);
	return 0;
}
