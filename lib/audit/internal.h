/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of lib/audit share. */
#pragma once

#include "audit/audit.h"
#include "audit/datagrams.h"
#include "pfcp/gpdu.h"
#include "pfcp/replies.h"
#include "pfcp/ruleset.h"

#define RECENT_INPUTS 65536

/* X(constant, name, help) */
#define UNKNOWN_REASONS(X)                                                                         \
	X(NO_SESSION, "no-session", "its session wasn't set up within the capture")                \
	X(CHANGING, "changing", "a change of its session was still unanswered")                    \
	X(UNREADABLE, "unreadable-rules", "a request about its session couldn't be followed")      \
	X(CUT, "unreadable-packet", "the inner packet is cut short or malformed")

enum unknown_reason {
#define X(constant, name, help) UNKNOWN_##constant,
	UNKNOWN_REASONS(X)
#undef X
	UNKNOWN_REASON_COUNT
};

/* What decides where a G-PDU goes. */
struct marking {
	struct fb_tunnel tunnel; /* its peer has no family if the packet is not to be sent */
	int8_t qfi;              /* -1: none */
};

/* The packets of a session that should have had one marking. */
struct flow {
	struct marking marking;
	uint64_t agree, disagree;
};

/* It outlives its deletion, for the summary. */
struct session {
	STAILQ_ENTRY(session) in_audit;
	uint64_t number;  /* from 1, in the order of their establishment */
	struct fb_ip upf; /* where the Establishment Request went; it stands for the UPF */
	struct fb_pfcp_f_seid f_seid;
	struct fb_prefix ue;

	struct fb_pfcp_ruleset *set; /* NULL once it is deleted */
	struct fb_rules *rules;      /* the last that it had */
	unsigned int unanswered;
	bool is_unreadable;
	struct mark *marks;
	size_t n_marks;

	struct flow *flows;
	size_t n_flows;
	uint64_t unknown;
};

enum mark_kind {
	MARK_PREFIX,   /* a UE's address, or a route to it */
	MARK_MAC,      /* in the first bytes of `prefix.ip` */
	MARK_RECEIVES, /* a tunnel that ends at the UPF */
	MARK_SENDS,
	MARK_UPF, /* an address that a UPF has */
};

/* Has no padding. */
struct mark_key {
	uint32_t teid;
	uint16_t kind; /* enum mark_kind */
	struct fb_prefix prefix;
};

/* Something in a packet by which its session can be found. */
struct mark {
	struct mark_key key;
	struct session *session;
	enum fb_direction direction; /* of a tunnel */
	bool is_beside_upfs;         /* what comes on it is from an SMF or a base station */
	struct fb_ip upf;            /* for MARK_UPF, which has no session */
};

/* A downlink G-PDU that has reached a UPF, which may send its packet on. */
struct input {
	uint64_t packet_hash;
	struct session *session;
	uint32_t teid;
	int8_t qfi;
};

struct finding {
	uint64_t frame;
	const struct session *session;
	struct marking expected, seen;
	const char *instead; /* why it was not to be sent, or NULL */
	int32_t pdr;         /* -1 if none matched */
};

struct fb_audit {
	struct fb_audit_params params;
	struct fb_audit_totals totals;
	uint64_t unknown[UNKNOWN_REASON_COUNT];
	uint64_t frame, time_ns; /* of the frame in hand */
	struct fb_reassembler *reassembler;

	struct fb_pfcp_editor *editor;
	struct fb_map unanswered;        /* requests, by their ends and sequence number */
	struct fb_pfcp_replies answered; /* to know a request's second copy */
	STAILQ_HEAD(, session) sessions;
	struct fb_map by_seid;
	struct fb_map marks;
	bool has_prefix_length[FB_PFCP_VERSIONS][129];
	struct input inputs[RECENT_INPUTS];

	const struct session *installed; /* whose rules are in the tables */
	uint8_t probe[UINT16_MAX + FB_GPDU_MAX_OVERHEAD];
	struct finding *findings; /* `totals.disagree` of them */
	size_t findings_room;
};

/* A G-PDU of the capture. */
struct sighting {
	struct fb_ip source;
	struct marking marking;
	struct fb_gpdu gpdu;
};

/* Those that return an int return 0 or -ENOMEM. */

/* follow.c */
int fb_audit_follow(struct fb_audit *audit, const struct fb_audit_datagram *datagram);
void fb_audit_stop_following(struct fb_audit *audit);

/* index.c: gives a session the marks of its present rules, or takes all of its marks away. */
int fb_audit_mark(struct fb_audit *audit, struct session *session);
void fb_audit_unmark(struct fb_audit *audit, struct session *session);
int fb_audit_mark_upf(struct fb_audit *audit, const struct fb_ip *upf, const struct fb_ip *address);
void fb_audit_clear_marks(struct fb_audit *audit);
struct mark_key fb_audit_key(enum mark_kind kind, const struct fb_ip *address, unsigned int length,
			     uint32_t teid);
/* The next mark with that key, or NULL; `cursor` starts at 0. */
const struct mark *fb_audit_next_mark(const struct fb_audit *audit, const struct mark_key *key,
				      size_t *cursor);

#define FOREACH_MARK(mark, audit, key)                                                             \
	for (size_t mark##_at = 0; ((mark) = fb_audit_next_mark(audit, key, &mark##_at));)

/* sender.c */
struct sender {
	struct session *session; /* NULL if it isn't known */
	struct input input;      /* has a session if the packet was seen to reach the sender */
	bool has_destination;    /* the packet is addressed to the session's UE */
};

/* False for an uplink G-PDU, and for one that no UPF sent. */
bool fb_audit_find_sender(struct fb_audit *audit, const struct sighting *sighting,
			  struct sender *sender);

/* judge.c */
int fb_audit_judge(struct fb_audit *audit, const struct fb_audit_datagram *datagram);
