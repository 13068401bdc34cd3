/* SPDX-License-Identifier: BSD-3-Clause */
/* `run --pfcp`: connects a PFCP node to its sockets, the clock and the instance's tables. */
#include <errno.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "pfcp/gpdu.h"
#include "pfcp/udp.h"
#include "run.h"

#define MAX_ALLOWED 256
#define MAX_POOLS 256
#define DATAGRAMS_PER_TURN 64 /* and then the loop's other work has its turn */

static struct {
	struct fb_pfcp_endpoint address;
	const char *node_id;
	struct fb_prefix allowed[MAX_ALLOWED];
	struct fb_pfcp_pool pools[MAX_POOLS];
	size_t n_allowed, n_pools;
	double heartbeat_s;
} given = {.heartbeat_s = 30};

static struct {
	struct run *run;
	struct fb_pfcp_node *node;
	struct fb_pfcp_socket n4;
	struct fb_pfcp_socket tunnel; /* GTP-U to and from the SMF */
	struct event *on_n4, *on_tunnel, *timer;
	uint64_t epoch_ms; /* from 1900 to the start of the monotonic clock */
	uint8_t in[UINT16_MAX], out[UINT16_MAX + FB_GPDU_MAX_OVERHEAD];
} state = {.n4.fd = -1, .tunnel.fd = -1};

static int
parse_address(const struct cli_option *option, const char *text, struct fb_error *err)
{
	return fb_pfcp_endpoint_parse(text, option->target, err);
}

static int
add_allowed(const char *text, struct fb_error *err)
{
	if (given.n_allowed == MAX_ALLOWED)
		return fb_fail(err, -EINVAL, "there can be at most %d", MAX_ALLOWED);
	return fb_prefix_parse(text, &given.allowed[given.n_allowed++], err);
}

static int
add_pool(const char *text, struct fb_error *err)
{
	if (given.n_pools == MAX_POOLS)
		return fb_fail(err, -EINVAL, "there can be at most %d", MAX_POOLS);
	return fb_pfcp_pool_parse(text, &given.pools[given.n_pools++], err);
}

static int
parse_list(const struct cli_option *option, const char *text, struct fb_error *err)
{
	int (*add)(const char *, struct fb_error *) =
		option->target == given.pools ? add_pool : add_allowed;
	char item[320];

	do {
		size_t length = strcspn(text += strspn(text, " "), ",");

		snprintf(item, sizeof(item), "%.*s", (int)length, text);
		if (add(item, err) < 0)
			return -EINVAL;
		text += length;
	} while (*text++ == ',');
	return 0;
}

static int
parse_node_id(const struct cli_option *option, const char *text, struct fb_error *err)
{
	struct fb_ip address;

	if (fb_ip_parse(text, &address, NULL) < 0 && !fb_pfcp_is_fqdn(text))
		return fb_fail(err, -EINVAL, "\"%s\" is neither an address nor a domain name",
			       text);
	return cli_text(option, text, err);
}

static const struct cli_option pfcp_options[] = {
	{"pfcp", "ADDR[:PORT]", "take sessions from SMFs at this address of the host (port 8805)",
	 parse_address, .target = &given.address},
	{"pfcp-allow", "PREFIX,...", "the addresses that may associate (default: any)", parse_list,
	 .target = given.allowed, .repeats = true},
	{"pfcp-node-id", "NAME", "our Node ID (default: the address that the SMF reaches us at)",
	 parse_node_id, .target = &given.node_id},
	{"pfcp-heartbeat", "SECONDS",
	 "ask an SMF that is silent for so long (default: 30; 0: never)", cli_seconds,
	 .target = &given.heartbeat_s},
	{"ue-pool", "[NAME=]PREFIX,...",
	 "UE addresses for an SMF that asks for them; NAME is a network instance", parse_list,
	 .target = given.pools, .repeats = true},
	{0},
};
CLI_OPTIONS(run, "PFCP", pfcp_options)

static uint64_t
now_ms(void)
{
	return state.epoch_ms + fb_now_ns() / FB_NS_PER_MS;
}

static const struct fb_plane_config *
plane_config(void *tables FB_UNUSED)
{
	return fb_datapath_config(state.run->datapath);
}

static bool
has_id(void *tables, const char *id)
{
	return fb_tables_find(tables, id) != NULL;
}

static const char *
address_owner(void *tables, uint16_t vlan, const struct fb_ip *address)
{
	const struct fb_rules *session = fb_tables_find_address(tables, vlan, address);

	return session != NULL ? session->id : NULL;
}

static const char *
teid_owner(void *tables, uint32_t teid)
{
	const struct fb_rules *session = fb_tables_find_teid(tables, teid);

	return session != NULL ? session->id : NULL;
}

static struct fb_pfcp_counts
usage_counts(void *tables, const char *id, uint32_t urr)
{
	struct fb_traffic traffic = fb_tables_usage_traffic(tables, id, urr);
	struct fb_pfcp_counts counts;

	for (int direction = 0; direction < FB_DIRECTIONS; direction++) {
		counts.packets[direction] = traffic.direction[direction].packets;
		counts.bytes[direction] = traffic.direction[direction].bytes;
	}
	return counts;
}

static void
forget_counts(void *tables, const char *id, uint32_t urr)
{
	fb_tables_forget_usage(tables, id, urr);
}

static void
settle(void *tables)
{
	fb_tables_settle(tables);
}

/* What can't be sent is as good as lost on the way, and PFCP repeats it. */
static void
send_pfcp(void *context FB_UNUSED, const struct fb_pfcp_path *path, const void *bytes,
	  size_t length)
{
	fb_pfcp_socket_send(&state.n4, path, bytes, length);
}

static void
log_line(void *context FB_UNUSED, bool is_warning, const char *text)
{
	(is_warning ? cli_warn : cli_note)("PFCP: %s", text);
}

/* An SMF's own packet for a UE goes through the pipeline as though it had come in on N3. */
static void
take_from_smf(const struct fb_pfcp_path *path, size_t length)
{
	struct fb_datapath *datapath = state.run->datapath;
	const struct fb_side_config *n3 = &fb_datapath_config(datapath)->side[FB_N3];
	struct fb_pfcp_writer frame = {.start = state.out, .size = sizeof(state.out)};
	struct fb_gpdu gpdu;

	if (!fb_gpdu_parse((struct fb_pfcp_bytes){state.in, length, false}, &gpdu) ||
	    !fb_pfcp_node_takes_from_smf(state.node, &path->remote.ip, gpdu.teid))
		return;
	fb_gpdu_put_frame(&frame, &gpdu, &fb_datapath_link(datapath, FB_N3)->mac,
			  n3->address.family != FB_NO_IP ? &n3->address : &n3->address6);
	if (!frame.overrun)
		fb_datapath_feed(datapath, FB_N3, frame.start, frame.length);
}

static void
on_readable(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *udp)
{
	struct fb_pfcp_path path;

	for (int i = 0; i < DATAGRAMS_PER_TURN; i++) {
		ssize_t length = fb_pfcp_socket_receive(udp, state.in, sizeof(state.in), &path);

		if (length < 0)
			return;
		if (udp == &state.n4)
			fb_pfcp_node_receive(state.node, &path, state.in, length, now_ms());
		else
			take_from_smf(&path, length);
	}
}

static void
on_timer(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context FB_UNUSED)
{
	fb_pfcp_node_poll(state.node, now_ms());
}

static void
on_buffered(void *context FB_UNUSED, const struct fb_notice *notice)
{
	fb_pfcp_node_buffered(state.node, notice->session, notice->rule, now_ms());
}

static void
on_packet_for_smf(void *context FB_UNUSED, const struct fb_notice *notice)
{
	struct fb_pfcp_writer out = {.start = state.out, .size = sizeof(state.out)};
	struct fb_pfcp_path path = {.remote = {.ip = notice->tunnel.peer, .port = FB_GPDU_PORT}};
	struct fb_gpdu gpdu = {.teid = notice->tunnel.teid,
			       .qfi = -1,
			       .packet = {notice->frame, notice->length, false},
			       .packet_length = notice->length};

	fb_gpdu_put(&out, &gpdu);
	fb_pfcp_socket_send(&state.tunnel, &path, out.start, out.length);
}

static void
on_error_indication(void *context FB_UNUSED, const struct fb_tunnel *tunnel)
{
	fb_pfcp_node_tunnel_failed(state.node, tunnel, now_ms());
}

/*
 * An SMF can reach our PFCP address, but perhaps not N3, so its own G-PDUs are taken here if the
 * port can be had. Otherwise they come by N3, and this socket only sends.
 */
static int
open_tunnel_socket(struct fb_ip *listening, struct fb_error *err)
{
	const struct fb_side_config *n3 = &plane_config(NULL)->side[FB_N3];
	struct fb_pfcp_endpoint local = {.ip = given.address.ip, .port = FB_GPDU_PORT};
	struct fb_ip any = {.family = local.ip.family};

	if (!fb_ip_equal(&local.ip, &any) && !fb_ip_equal(&local.ip, &n3->address) &&
	    !fb_ip_equal(&local.ip, &n3->address6) &&
	    fb_pfcp_socket_open(&state.tunnel, &local, NULL) == 0) {
		*listening = local.ip;
		return 0;
	}
	local.port = 0;
	return fb_pfcp_socket_open(&state.tunnel, &local, err);
}

static int
check(struct fb_error *err)
{
	if (given.address.ip.family == FB_NO_IP &&
	    (given.n_allowed != 0 || given.n_pools != 0 || given.node_id != NULL))
		return fb_fail(err, -EINVAL,
			       "--pfcp-allow, --pfcp-node-id and --ue-pool need --pfcp");
	return 0;
}

static void
stop(struct run *run)
{
	struct event *events[] = {state.on_n4, state.on_tunnel, state.timer};

	fb_datapath_on_notice(run->datapath, FB_NOTICE_BUFFERED, NULL, NULL);
	fb_datapath_on_notice(run->datapath, FB_NOTICE_TO_CONTROL, NULL, NULL);
	fb_host_on_error_indication(run->host, NULL, NULL);
	for (size_t i = 0; i < FB_DIM(events); i++)
		if (events[i] != NULL)
			event_free(events[i]);
	fb_pfcp_socket_close(&state.n4);
	fb_pfcp_socket_close(&state.tunnel);
	fb_pfcp_node_destroy(state.node);
	state.node = NULL;
}

static bool
watch(struct event_base *base)
{
	static const struct timeval interval = {.tv_usec = FB_PFCP_POLL_MS * 1000L};
	const short reads = EV_READ | EV_PERSIST;

	state.on_n4 = event_new(base, state.n4.fd, reads, on_readable, &state.n4);
	state.on_tunnel = event_new(base, state.tunnel.fd, reads, on_readable, &state.tunnel);
	state.timer = event_new(base, -1, EV_PERSIST, on_timer, NULL);
	return state.on_n4 != NULL && state.on_tunnel != NULL && state.timer != NULL &&
	       event_add(state.on_n4, NULL) == 0 && event_add(state.on_tunnel, NULL) == 0 &&
	       event_add(state.timer, &interval) == 0;
}

static int
open_node(struct run *run, struct fb_error *err)
{
	struct fb_pfcp_params params = {
		.plane = {fb_tables_sink(run->tables), plane_config, has_id, address_owner,
			  teid_owner, usage_counts, forget_counts, settle},
		.send = send_pfcp,
		.log = log_line,
		.node_id = given.node_id,
		.allowed = given.allowed,
		.n_allowed = given.n_allowed,
		.pools = given.pools,
		.n_pools = given.n_pools,
		.heartbeat_ms = (uint32_t)FB_MIN(given.heartbeat_s * 1000, UINT32_MAX),
		.seed = fb_now_ns(),
	};
	struct timespec wall;
	int result;

	if ((result = fb_pfcp_socket_open(&state.n4, &given.address, err)) < 0 ||
	    (result = open_tunnel_socket(&params.cp_tunnel_address, err)) < 0)
		return result;
	clock_gettime(CLOCK_REALTIME, &wall);
	state.epoch_ms = (wall.tv_sec + FB_PFCP_SECONDS_TO_1970) * 1000 +
			 wall.tv_nsec / FB_NS_PER_MS - fb_now_ns() / FB_NS_PER_MS;
	state.node = fb_pfcp_node_create(&params, now_ms());
	if (state.node == NULL || !watch(run->events))
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

static int
start(struct run *run, struct fb_error *err)
{
	int result;

	if (given.address.ip.family == FB_NO_IP)
		return 0;
	state.run = run;
	result = open_node(run, err);
	if (result < 0) {
		stop(run);
		fb_error_prefix(err, "--pfcp");
		return result;
	}
	fb_datapath_on_notice(run->datapath, FB_NOTICE_BUFFERED, on_buffered, NULL);
	fb_datapath_on_notice(run->datapath, FB_NOTICE_TO_CONTROL, on_packet_for_smf, NULL);
	fb_host_on_error_indication(run->host, on_error_indication, NULL);
	cli_note("PFCP on %s", fb_pfcp_endpoint_text(&state.n4.local).s);
	return 0;
}

static void
summarize(struct run *run FB_UNUSED, json_t *summary)
{
	struct fb_pfcp_stats stats;
	json_t *counters;

	if (state.node == NULL)
		return;
	stats = fb_pfcp_node_stats(state.node);
	counters = json_object();
#define X(member, name) json_object_set_new(counters, name, json_integer((json_int_t)stats.member));
	FB_PFCP_COUNTERS(X)
#undef X
	json_object_set_new(summary, "pfcp", counters);
}

RUN_SERVICE(pfcp, .stage = RUN_LISTEN, .check = check, .start = start, .summarize = summarize,
	    .stop = stop)
