/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Inside the library: the binder. A binding is a function of its inputs and of its history, and
 * is made in steps, each in the file of its name:
 *
 *   provision ─► flow_key ─► flow_binding or bearer_binding ─► binding (with reasons) ─► emit
 */
#pragma once

#include "base/map.h"
#include "policy/rule.h"

/* What binding needs to know of a session. It has no padding, so it compares as bytes. */
struct fb_traits {
	uint16_t bearer_teids; /* a bit for each dedicated EBI that has a TEID */
	uint8_t type;          /* enum fb_session_type */
	uint8_t n_local_teids;
	bool multi_access, dynamic_cn_pdb;
	bool eps, by_pcrf, single_bearer, separate_mbr;
};

/* The pointers are values, and only the first two are never NULL. */
struct fb_bind_inputs {
	const struct fb_decision *decision;
	const struct fb_options *options;
	const struct fb_qos_data *subs_def_qos;
	const struct fb_ambr *subs_sess_ambr;
	const struct fb_list *bearers;
	struct fb_traits traits;
};

/* All zero for a new session. */
struct fb_bind_history {
	const struct fb_shared_binding *previous;
	const struct fb_dict *pins;  /* for rules that `previous` doesn't know */
	const struct fb_dict *named; /* the rules that this change provisions anew */
	uint8_t removed_flow;
	bool restart; /* the session is replaced: its flows count, its failures don't */
};

enum fb_default_claim {
	FB_NOT_DEFAULT,
	FB_DEFAULT_ONLY_FLOW,
	FB_DEFAULT_APPLIED,
	FB_DEFAULT_INDICATED,
	FB_DEFAULT_NO_QOS,
	FB_DEFAULT_BY_VALUE,
};

/* All that decides whether two rules may be on one flow. */
struct fb_flow_key {
	struct fb_binding_params params;
	uint8_t claim;  /* enum fb_default_claim */
	uint8_t access; /* enum fb_access */
	bool is_gbr, l4s;
	const char *own_flow;         /* why it may share with none, or NULL */
	const struct fb_list *anchor; /* struct fb_route_to_location, taken as a set of DNAIs */
};

/* What became of one of the decision's PCC rules. */
struct fb_entry {
	const char *id;
	struct fb_installed_rule *rule; /* the version in force, or NULL */
	const char *detail;             /* a text value, with some failures */
	struct fb_flow_key key;
	uint8_t failure; /* enum fb_failure */
	uint8_t flow;
	uint16_t bearers; /* a bit for each EBI that the PCRF gave a segment of it */
};

struct fb_shared_binding {
	struct fb_binding binding;
	struct fb_bind_inputs inputs;
	uint64_t hash;
	uint64_t serial;
	uint64_t successor_of; /* the serial of a binding that these inputs turn into this one */
	uint32_t references;
	bool fresh;            /* it is also what these inputs give without a history */
	bool names_ue_address; /* in some filter */
	bool warned, warned_of_address;
	uint32_t n_entries;
	struct fb_entry entries[]; /* as the decision's pccRules */
};

/* The bindings in use, so that equal ones are shared. A zeroed set is empty. */
struct fb_bindings {
	struct fb_map map;
	uint64_t last_serial;
};

/* Gives a reference to the binding. Returns 0, -ERANGE for too many rules, or -ENOMEM. */
int fb_bind(struct fb_bindings *bindings, const struct fb_bind_inputs *inputs,
	    const struct fb_bind_history *history, struct fb_shared_binding **shared,
	    struct fb_error *err);
void fb_binding_release(struct fb_bindings *bindings, struct fb_shared_binding *shared);

/* The rest is what the steps share. */

/* An installed rule on its way to a flow. */
struct fb_task {
	struct fb_entry *entry;
	const struct fb_entry *was; /* in the previous binding, if it was installed there */
	uint8_t pinned_flow;
	struct fb_task *next_sharer; /* on its flow, of those with a sharing key */
};

struct fb_flow_draft {
	struct fb_qos_flow flow;
	const struct fb_flow_key *key;
	struct fb_task *sharers;
};

struct fb_binder {
	const struct fb_bind_inputs *inputs;
	const struct fb_bind_history *history;
	struct fb_shared_binding *shared;
	struct fb_task *tasks; /* in precedence order */
	uint32_t n_tasks;
	struct fb_flow_key authorized; /* the default QoS */
	struct fb_flow_key applied;    /* the same, unless a rule's parameters take its place */
	uint8_t default_id;
	uint64_t open;                /* a bit for each of `drafts` that is a flow */
	struct fb_flow_draft *drafts; /* by id */
};

#define FB_FLOW_BIT(id) (UINT64_C(1) << (id))
/* Visits the ids in a mask, lowest first. */
#define FB_FOREACH_FLOW(id, mask)                                                                  \
	for (uint64_t id##_rest = (mask), id;                                                      \
	     id##_rest != 0 && ((id) = __builtin_ctzll(id##_rest), 1); id##_rest &= id##_rest - 1)

/* Fills the entries and the tasks. Returns 0 or -ENOMEM. */
int fb_provision(struct fb_binder *binder);
void fb_sort_tasks(struct fb_binder *binder);

/* Opens the default flow, and gives each task's entry its key. */
void fb_derive_keys(struct fb_binder *binder);
struct fb_flow_key fb_flow_key_of(const struct fb_binder *binder,
				  const struct fb_installed_rule *rule);
bool fb_flow_keys_equal(const struct fb_flow_key *a, const struct fb_flow_key *b);
bool fb_anchors_equal(const struct fb_list *a, const struct fb_list *b);
/* The key of a bearer that the session lists. */
struct fb_flow_key fb_bearer_key(const struct fb_binder *binder,
				 const struct fb_bearer_spec *bearer);

void fb_open_flow(struct fb_binder *binder, unsigned int id, const struct fb_flow_key *key);
/* Counts the rule, and its rates, on an open flow. */
void fb_add_to_flow(struct fb_binder *binder, unsigned int id, struct fb_task *task);
void fb_bind_to_flows(struct fb_binder *binder);
/* Fills `rules`, which has room for each rule on each bearer. Returns 0 or -ENOMEM. */
int fb_bind_by_tft(struct fb_binder *binder, struct fb_bound_rule *rules, uint32_t *n_rules);
/* Returns 0 or -EINVAL. */
int fb_bearers_check(const struct fb_list *bearers, struct fb_error *err);

const char *fb_binding_reason(const struct fb_binder *binder, const struct fb_entry *entry);
/* The forwarding rules of a binding. NULL without memory. */
struct fb_rule_list *fb_emit(const struct fb_binding *binding, const struct fb_bind_inputs *inputs);
