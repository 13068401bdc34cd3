/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The policy engine alone, with no packet side. Session binding looks up random UE addresses, with
 * a DNN, among 1,000 and among 1,000,000 sessions, in alternating rounds, and the medians count.
 * An update gives one rule of an 8-rule session a filter that no other session has.
 */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "codec/decode.h"
#include "figures.h"
#include "policy/policy.h"

#define FIRST_ADDRESS 0x0a400000 /* 10.64.0.0 */
#define N_RULES 8
#define N_ROUNDS 7
#define N_UPDATES 20000

static void
check(bool ok, const char *what)
{
	if (!ok) {
		fprintf(stderr, "session_binding: %s\n", what);
		exit(EXIT_FAILURE);
	}
}

static const void *
decode(const struct fb_type *type, json_t *json)
{
	struct fb_error err;
	const void *value;

	check(fb_decode(type, json, NULL, &value, &err) == 0, err.text);
	json_decref(json);
	return value;
}

static json_t *
flow_infos(unsigned int port)
{
	return json_pack("[{so}]", "flowDescription",
			 json_sprintf("permit out 17 from 198.51.100.0/24 %u to assigned", port));
}

static json_t *
profile(void)
{
	json_t *rules = json_object(), *qos = json_object();

	for (int i = 0; i < N_RULES; i++) {
		const char id[] = {'r', (char)('0' + i), '\0'};

		json_object_set_new(rules, id,
				    json_pack("{sis[s]so}", "precedence", 10 + i, "refQosData", id,
					      "flowInfos", flow_infos(1 + i)));
		json_object_set_new(qos, id,
				    json_pack("{siss}", "5qi", 1 + i, "maxbrDl", "10 Mbps"));
	}
	return json_pack("{soso}", "pccRules", rules, "qosDecs", qos);
}

static struct fb_policy *
populate(unsigned int count)
{
	struct fb_policy *policy = fb_policy_create(NULL);
	const void *spec =
		decode(&fb_session_spec_type,
		       json_pack("{sssisos{ssssss}s{sssisi}}", "id", "ue", "count", count,
				 "decision", profile(), "context", "supi", "imsi-001010000000001",
				 "dnn", "internet", "ipv4Address", "10.64.0.0", "tunnel", "peer",
				 "192.0.2.10", "teid", 1, "localTeid", 1));
	struct fb_error err = {"out of memory"};

	check(policy != NULL && fb_policy_put_session(policy, spec, &err) == 1, err.text);
	fb_value_release(spec);
	return policy;
}

static const struct fb_policy_session *
bind_nth(const struct fb_policy *policy, uint32_t n)
{
	uint32_t address = FIRST_ADDRESS + n;
	struct fb_ip ip = {FB_IPV4, {address >> 24, address >> 16, address >> 8, address}};
	const struct fb_policy_session *session;

	check(fb_policy_bind_session(policy,
				     &(struct fb_ue_query){.ipv4 = &ip, .identity.dnn = "internet"},
				     &session) == 0,
	      "a session was not found");
	return session;
}

static double
time_bindings(const struct fb_policy *policy, unsigned int n_lookups, uint64_t *seed)
{
	size_t count = fb_policy_n_sessions(policy);
	uint32_t sample = fb_random_below(seed, count);
	double start;

	check(strtoul(fb_session_id(bind_nth(policy, sample)) + strlen("ue-"), NULL, 10) == sample,
	      "the wrong session was found");
	start = seconds_now();
	for (unsigned int i = 0; i < n_lookups; i++)
		bind_nth(policy, fb_random_below(seed, count));
	return (seconds_now() - start) / n_lookups;
}

static double
time_updates(struct fb_policy *policy, uint64_t *seed)
{
	static const void *updates[N_UPDATES];
	static char ids[N_UPDATES][16];
	struct fb_error err;
	double seconds;

	for (unsigned int i = 0; i < N_UPDATES; i++) {
		updates[i] = decode(&fb_decision_type, json_pack("{s{s{so}}}", "pccRules", "r0",
								 "flowInfos", flow_infos(100 + i)));
		snprintf(ids[i], sizeof(ids[i]), "ue-%u",
			 (unsigned int)fb_random_below(seed, fb_policy_n_sessions(policy)));
	}
	seconds = seconds_now();
	for (unsigned int i = 0; i < N_UPDATES; i++)
		check(fb_policy_update(policy, ids[i], updates[i], &err) == 0, err.text);
	seconds = seconds_now() - seconds;
	check(fb_session_binding(fb_policy_find(policy, ids[N_UPDATES - 1]))
			      ->rules[0]
			      .rule->filters[0]
			      .remote.ports[0]
			      .low == 100 + N_UPDATES - 1,
	      "an update had no effect");
	for (unsigned int i = 0; i < N_UPDATES; i++)
		fb_value_release(updates[i]);
	return seconds / N_UPDATES;
}

static int
ascending(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double
median(double values[N_ROUNDS])
{
	qsort(values, N_ROUNDS, sizeof(*values), ascending);
	return values[N_ROUNDS / 2];
}

static double
allocated_bytes(void)
{
	struct mallinfo2 heap = mallinfo2();

	return (double)(heap.uordblks + heap.hblkhd);
}

int
main(int argc, char **argv)
{
	unsigned int n_lookups = argc > 1 && strcmp(argv[1], "--quick") == 0 ? 50000 : 1000000;
	double few_s[N_ROUNDS], many_s[N_ROUNDS], start;
	struct fb_policy *few = populate(1000), *many;
	double allocated = allocated_bytes();
	uint64_t seed = 1;

	start = seconds_now();
	many = populate(1000000);
	report_figure("Binding 1,000,000 sessions of one profile", seconds_now() - start, "s",
		      NULL);
	report_figure("Policy memory a session", (allocated_bytes() - allocated) / 1e6, "bytes",
		      "<= 300");
	for (int round = 0; round < N_ROUNDS; round++) {
		few_s[round] = time_bindings(few, n_lookups, &seed);
		many_s[round] = time_bindings(many, n_lookups, &seed);
	}
	report_figure("Session binding among 1,000 sessions", median(few_s) * 1e9, "ns", NULL);
	report_figure("Session binding among 1,000,000 sessions", median(many_s) * 1e9, "ns", NULL);
	report_figure("Session binding, 1,000,000 against 1,000 sessions",
		      median(many_s) / median(few_s), "times", "<= 5");
	report_figure("Rebinding an 8-rule session among 1,000", time_updates(few, &seed) * 1e6,
		      "us", NULL);
	report_figure("Rebinding an 8-rule session among 1,000,000",
		      time_updates(many, &seed) * 1e6, "us", NULL);
	fb_policy_destroy(few);
	fb_policy_destroy(many);
	return EXIT_SUCCESS;
}
