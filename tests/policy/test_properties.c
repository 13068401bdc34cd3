/* SPDX-License-Identifier: BSD-3-Clause */
/* Thousands of seeded random changes to one session, with the invariants checked after each. */
#include "harness.h"

#include "base/random.h"

#define N_STEPS 1000
#define N_APPS 3
#define PICK(array) (array)[below(FB_DIM(array))]

struct run {
	const char *settings, *session;
	unsigned int n_ids, n_priorities;
};

/* What a rule was before a step. */
struct memory {
	const char *id;
	const void *pcc, *qos, *tc;
	uint8_t flow;
};

static uint64_t seed;
static const struct run *run;

static unsigned int
below(unsigned int bound)
{
	return fb_random_below(&seed, bound);
}

static const char *
random_qos(void)
{
	static const unsigned int five_qis[] = {1, 1, 2, 7, 9, 82};
	static const char *const keys[] = {"null", "null", "'k'", "'l'"};
	unsigned int gbr = below(120);

	return text("'5qi':%u,'arp':{'priorityLevel':%u},'priorityLevel':%s,'gbrDl':'%u "
		    "Kbps','maxbrDl':'%u Kbps',"
		    "'sharingKeyDl':%s,'defQosFlowIndication':%s,'applyToDefQosFlow':%s",
		    PICK(five_qis), 7 + below(2),
		    below(4) == 0 || run->n_priorities > 1
			    ? text("%u", 1 + below(run->n_priorities))
			    : "null",
		    gbr, gbr + below(2), PICK(keys), below(12) == 0 ? "true" : "null",
		    below(300) == 0 ? "true" : "null");
}

static void
change_a_rule(void)
{
	static const char *const extras[] = {"",
					     "",
					     "",
					     "'tscaiInputDl':null",
					     "'tscaiInputDl':null",
					     "'tscaiInputDl':{}",
					     "'refAltQosParams':null",
					     "'refAltQosParams':['x']",
					     "'flowInfos':[{'flowDescription':'bad'}]"};
	static const char *const controls[] = {"", "'routeToLocs':null,'steerModeDl':null",
					       "'routeToLocs':[{'dnai':'x'}]",
					       "'steerModeDl':{'active':'NON_3GPP_ACCESS'}"};
	const char *id = text("r%u", below(run->n_ids));
	unsigned int choice = below(10);

	if (choice < 6)
		rule_with(id, 1 + below(50), random_qos(), PICK(extras), PICK(controls));
	else if (choice < 8)
		change_qos(id, random_qos());
	else
		decide(text("'pccRules':{'%s':null}", id));
}

static void
change_an_app(void)
{
	const char *id = text("app%u", below(N_APPS));

	if (fb_policy_find_app(policy, id) != NULL && below(2) == 0)
		event(text("'appSession':'%s','release':true", id));
	else
		assert_true(request(id, text("'ueIpv4':'10.45.0.2','medComponents':{'1':{'medType':"
					     "'%s','medSubComps':{'1':"
					     "{'fDescs':['permit out 17 from any to any']}}}}",
					     below(2) ? "AUDIO" : "VIDEO")) >= 0);
}

static void
take_a_step(void)
{
	const struct fb_binding *now = binding("s");
	unsigned int choice = below(40);

	if (choice == 0 && now->n_flows > 1) {
		event(text("'removeFlow':%u", now->flows[1 + below(now->n_flows - 1)].id));
	} else if (choice == 1) {
		decide(text(DEFAULT_QOS("'5qi':%u,'arp':{'priorityLevel':%u}"), 7 + 2 * below(2),
			    7 + below(2)));
		update();
	} else if (choice < 5) {
		change_an_app();
	} else {
		for (unsigned int n = 1 + below(3); n > 0; n--)
			change_a_rule();
		update();
	}
}

static bool
is_indicated(const struct fb_installed_rule *rule)
{
	return rule->qos->def_qos_flow_indication.value || rule->qos->apply_to_def_qos_flow.value;
}

static void
check_each_rule_is_on_one_flow_or_reported(const struct fb_binding *now)
{
	const struct fb_dict *provisioned = now->decision->pcc_rules;
	size_t n_installed = 0;

	for (size_t i = 0; i < fb_dict_count(provisioned); i++) {
		const struct fb_bound_rule *bound =
			fb_binding_rule(now, provisioned->entries[i].key);
		const struct fb_rule_report *report =
			fb_binding_report(now, provisioned->entries[i].key);

		assert_int_equal(bound != NULL, report == NULL || report->active);
		n_installed += bound != NULL;
		if (bound == NULL)
			continue;
		assert_non_null(fb_binding_flow(now, bound->flow));
		if (is_indicated(bound->rule))
			assert_int_equal(bound->flow, now->flows[0].id);
	}
	assert_int_equal(n_installed, now->n_rules);
	for (uint32_t i = 1; i < now->n_rules; i++)
		assert_true(now->rules[i - 1].rule->precedence <= now->rules[i].rule->precedence);
}

static void
check_flow(const struct fb_binding *now, const struct fb_qos_flow *it)
{
	uint64_t gbr[3] = {0}; /* the sum without a key, and the highest of each key */
	const struct fb_installed_rule *first = NULL;
	unsigned int n_rules = 0;
	bool exclusive = false;

	for (const struct fb_bound_rule *bound = now->rules; bound < now->rules + now->n_rules;
	     bound++) {
		const struct fb_installed_rule *r = bound->rule;
		const char *key = r->qos->sharing_key[FB_DOWNLINK];
		uint64_t own = is_indicated(r) && !r->qos->apply_to_def_qos_flow.value
				       ? 0
				       : r->qos->gbr_bps[FB_DOWNLINK].value;

		if (bound->flow != it->id)
			continue;
		n_rules++;
		if (key == NULL)
			gbr[2] += own;
		else
			gbr[key[0] - 'k'] = FB_MAX(gbr[key[0] - 'k'], own);
		if (is_indicated(r))
			continue;
		exclusive |= !now->eps && (r->pcc->tscai_input[FB_DOWNLINK] != NULL ||
					   r->pcc->ref_alt_qos_params != NULL);
		if (it->is_default)
			continue;
		first = first != NULL ? first : r;
		assert_int_equal(r->qos->five_qi.value, it->params.five_qi);
		assert_int_equal(r->qos->arp->priority_level.value, it->params.arp_level);
		assert_int_equal(now->eps ? 0 : r->qos->priority_level.value,
				 it->params.priority_level);
		if (strstr(run->session, "dynamicCnPdb") != NULL)
			assert_int_equal(r->tc->route_to_locs != NULL,
					 first->tc->route_to_locs != NULL);
		if (strstr(run->session, "tunnelNon3gpp") != NULL && it->is_gbr)
			assert_int_equal(r->tc->steer_mode_dl != NULL, it->access);
	}
	assert_int_equal(n_rules, it->n_rules);
	assert_true(n_rules > 0 || it->is_default);
	assert_true(!exclusive || (n_rules == 1 && !it->is_default));
	assert_int_equal(it->gfbr_bps[FB_DOWNLINK], it->is_gbr ? gbr[0] + gbr[1] + gbr[2] : 0);
}

static void
check_untouched_rules_keep_their_flows(const struct fb_binding *now, const struct memory *rules,
				       size_t count)
{
	for (const struct memory *old = rules; old < rules + count; old++) {
		const struct fb_rule_report *report = fb_binding_report(now, old->id);
		const struct fb_bound_rule *bound = fb_binding_rule(now, old->id);

		if (bound == NULL)
			assert_true(report == NULL || report->flow_removed);
		else if (bound->rule->pcc == old->pcc && bound->rule->qos == old->qos &&
			 bound->rule->tc == old->tc)
			assert_int_equal(bound->flow, old->flow);
	}
}

/* The export, loaded into another engine, gives the same flows and reports. */
static void
check_export(void)
{
	struct fb_policy *copy = fb_policy_create(NULL);

	assert_int_equal(fb_policy_configure(copy, fb_policy_settings(policy), &error), 0);
	assert_int_equal(
		fb_policy_put_session(
			copy, keep(fb_session_export(policy, fb_policy_find(policy, "s"))), &error),
		1);
	for (const struct fb_app_session *app = NULL;
	     (app = fb_policy_next_app(policy, app)) != NULL;)
		assert_int_equal(fb_policy_put_app(copy, app->spec, &error), 1);
	assert_string_equal(describe(fb_session_binding(fb_policy_find(copy, "s"))),
			    describe(binding("s")));
	fb_policy_destroy(copy);
}

static size_t
remember(const struct fb_binding *now, struct memory *rules)
{
	for (uint32_t i = 0; i < now->n_rules; i++) {
		const struct fb_installed_rule *r = now->rules[i].rule;

		/* Holding them keeps their addresses from being used again. */
		rules[i] = (struct memory){keep(fb_value_hold(r->id)), keep(fb_value_hold(r->pcc)),
					   keep(fb_value_hold(r->qos)),
					   r->pcc->ref_tc_data != NULL ? keep(fb_value_hold(r->tc))
								       : r->tc,
					   now->rules[i].flow};
	}
	return now->n_rules;
}

/* Returns after how many steps a rule had no flow left. */
static unsigned int
check_run(uint64_t its_seed, const struct run *its_run)
{
	struct memory *before = calloc(its_run->n_ids + N_APPS, sizeof(*before));
	unsigned int n_compared = 0, n_full = 0;

	seed = its_seed;
	run = its_run;
	configure(run->settings);
	start(run->session);
	for (unsigned int step = 0; step < N_STEPS; step++) {
		const struct fb_binding *now = binding("s");
		struct fb_binding_params default_qos = now->flows[0].params;
		const struct fb_dict *session_rules = now->decision->sess_rules;
		uint32_t authorized = fb_value_hash(session_rules);
		size_t count = remember(now, before);

		take_a_step();
		now = binding("s");
		assert_ptr_equal(sent("s")->list, now->list);
		check_each_rule_is_on_one_flow_or_reported(now);
		for (uint32_t i = 0; i < now->n_flows; i++)
			check_flow(now, &now->flows[i]);
		if (memcmp(&default_qos, &now->flows[0].params, sizeof(default_qos)) == 0 &&
		    authorized == fb_value_hash(now->decision->sess_rules)) {
			check_untouched_rules_keep_their_flows(now, before, count);
			n_compared++;
		}
		if (step % 5 == 0)
			check_export();
		n_full += strstr(describe(now), "MAX_NR") != NULL;
		forget();
	}
	free(before);
	assert_true(n_compared > N_STEPS / 2);
	return n_full;
}

TEST(random_updates_keep_the_invariants)
{
	check_run(1, &(struct run){"", "", 12, 1});
}

TEST(random_updates_keep_the_invariants_with_every_option)
{
	check_run(2,
		  &(struct run){"'options':{'splitDelayCritical':true,'qfiFrom5qi':true}",
				"'dynamicCnPdb':true,'tunnelNon3gpp':{'peer':'192.0.2.2','teid':2}",
				30, 1});
}

TEST(random_updates_keep_the_invariants_when_qfis_run_out)
{
	assert_true(check_run(3, &(struct run){"", "", 120, 12}) > 100);
}

TEST(random_updates_keep_the_invariants_of_bearers)
{
	assert_true(check_run(4, &(struct run){"", "'eps':{'separateMbr':true}", 24, 1}) > 100);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(random_updates_keep_the_invariants),
		CASE(random_updates_keep_the_invariants_with_every_option),
		CASE(random_updates_keep_the_invariants_when_qfis_run_out),
		CASE(random_updates_keep_the_invariants_of_bearers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
