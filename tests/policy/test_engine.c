/* SPDX-License-Identifier: BSD-3-Clause */
/* Sessions, settings, counters and the timeline; and that a change applies whole or not at all. */
#include "harness.h"

#define SECOND UINT64_C(1000000000)
#define WEB                                                                                        \
	"'profiles':{'web':{'pccRules':{'a':{'refQosData':['q'],'flowInfos':[" FILTER(             \
		"6 from any to any") "]}},'qosDecs':{'q':{'5qi':7}}}}"
#define THREE                                                                                      \
	"'id':'u','count':3,'profile':'web','context':{'supi':'imsi-0099','ipv4Address':'10.0.0."  \
	"1'}"
#define QUOTA                                                                                      \
	"'policyCounters':{'quota':{'dnn':'web','statuses':{"                                      \
	"'spent':{'sessRules':{'slow':{'authSessAmbr':{'downlink':'1 Mbps'}}}},"                   \
	"'barred':{'pccRules':{'a':null}}}}}"
#define STANDING                                                                                   \
	"'id':'all','anyUe':true,'ascReqData':{'medComponents':{'1':{'medType':'AUDIO','"          \
	"medSubComps':{'1':{'fDescs':['permit out 17 from any to any']}}}}}"

static const struct fb_session_spec *
export_of(const char *id)
{
	return keep(fb_session_export(policy, fb_policy_find(policy, id)));
}

static void
start_metered_session(void)
{
	configure(QUOTA);
	decide("'sessRules':{'1':{'authSessAmbr':{'downlink':'9 Mbps','uplink':'2 Mbps'}}}");
	rule("a", 10, VOICE);
	start("'context':{'supi':'imsi-1','dnn':'web'}");
	heard();
}

#define assert_ambr(session, bps)                                                                  \
	assert_int_equal(binding(session)->ambr_bps[FB_DOWNLINK].value, bps)

TEST(an_update_merges_members_and_replaces_arrays)
{
	const void *base =
		value_of(&fb_decision_type,
			 "{'qosDecs':{'q':{'5qi':1," ARP(
				 2) ",'qnc':true},'gone':{}},'policyCtrlReqTriggers':['A','B']}");
	const void *change = value_of(
		&fb_decision_type,
		"{'qosDecs':{'q':{'arp':{'preemptCap':'MAY_PREEMPT'},'qnc':null},'gone':null,"
		"'new':{'5qi':2,'arp':null}},'policyCtrlReqTriggers':['C']}");
	const void *expected = value_of(
		&fb_decision_type,
		"{'qosDecs':{'q':{'5qi':1,'arp':{'priorityLevel':2,'preemptCap':'MAY_PREEMPT'}},"
		"'new':{'5qi':2}},'policyCtrlReqTriggers':['C']}");
	const void *merged = keep(fb_value_merge(base, change));

	assert_true(fb_value_equal(merged, expected));
	assert_false(fb_value_equal(merged, base));
	assert_int_equal(fb_value_hash(merged), fb_value_hash(expected));
	assert_true(fb_value_equal(keep(fb_value_merge(merged, keep(fb_value_diff(merged, base)))),
				   base));
}

TEST(a_count_counts_up_all_that_is_personal)
{
	assert_int_equal(try_session("'id':'u','count':11,'context':{'supi':'imsi-0099','gpsi':'"
				     "extid-7@x1.org','ipv4Address':'10.0.0.250',"
				     "'ipv6AddressPrefix':'2001:db8::/"
				     "64','ipv4FrameRouteList':['172.16.0.0/24']},"
				     "'tunnel':{'peer':'192.0.2.1','teid':5,'localTeid':1},'eps':{'"
				     "teids':{'6':100}}"),
			 -ERANGE);
	assert_has(error.text, "gpsi");
	assert_int_equal(try_session("'id':'u','count':11,'context':{'supi':'imsi-0099','gpsi':'"
				     "extid-07@x1.org','ipv4Address':'10.0.0.250',"
				     "'ipv6AddressPrefix':'2001:db8::/"
				     "64','ipv4FrameRouteList':['172.16.0.0/24']},"
				     "'tunnel':{'peer':'192.0.2.1','teid':5,'localTeid':1},'eps':{'"
				     "teids':{'6':100}}"),
			 1);
	assert_true(fb_value_equal(export_of("u-10"),
				   value_of(&fb_session_spec_type,
					    "{'id':'u-10','context':{'supi':'imsi-0109','gpsi':'"
					    "extid-17@x1.org','ipv4Address':'10.0.1.4',"
					    "'ipv6AddressPrefix':'2001:db8:0:a::/"
					    "64','ipv4FrameRouteList':['172.16.10.0/24']},"
					    "'tunnel':{'peer':'192.0.2.1','teid':15,'localTeid':11}"
					    ",'eps':{'teids':{'6':110}}}")));
	assert_refused(
		try_session("'id':'v','count':3,'context':{'ipv4Address':'255.255.255.254'}"),
		-ERANGE, "ipv4Address");
}

TEST(many_sessions_come_and_go_without_mixing_up)
{
	const char *spec =
		"{'id':'%s','count':40000,'context':{'supi':'imsi-%s00000','ipv4Address':'%s'}}";
	struct fb_policy *large = fb_policy_create(NULL);
	const struct fb_policy_session *session;
	char id[16];

	assert_int_equal(fb_policy_put_session(
				 large,
				 value_of(&fb_session_spec_type, text(spec, "a", "1", "10.1.0.0")),
				 &error),
			 1);
	for (unsigned int i = 0; i < 40000; i += 2) {
		snprintf(id, sizeof(id), "a-%u", i);
		assert_int_equal(fb_policy_release_session(large, id, &error), 0);
	}
	assert_int_equal(fb_policy_put_session(
				 large,
				 value_of(&fb_session_spec_type, text(spec, "b", "2", "10.2.0.0")),
				 &error),
			 1);
	for (unsigned int i = 0; i < 80000; i++) {
		unsigned int n = i % 40000, is_b = i / 40000;
		struct fb_ip ip = {FB_IPV4, {10, 1 + is_b, n >> 8, n}};
		int result =
			fb_policy_bind_session(large, &(struct fb_ue_query){.ipv4 = &ip}, &session);

		assert_int_equal(result, is_b || n % 2 ? 0 : -ENOENT);
		snprintf(id, sizeof(id), "imsi-%u%05u", 1 + is_b, n);
		if (result == 0)
			assert_string_equal(fb_session_identity(session).supi, id);
	}
	fb_policy_destroy(large);
}

TEST(a_count_makes_all_of_its_sessions_or_none)
{
	configure(WEB);
	start("'context':{'ipv4Address':'10.0.0.3'}");
	heard();
	assert_refused(try_session(THREE), -EEXIST,
		       "\"u-2\": session \"s\" has the address 10.0.0.3");
	assert_int_equal(fb_policy_n_sessions(policy), 1);
	assert_null(sent("u-0"));
	assert_string_equal(heard(), "");
}

TEST(an_address_or_local_teid_belongs_to_one_session)
{
	configure("'networkInstances':[{'name':'red','vlan':10}]");
	start("");
	assert_refused(try_session("'id':'t','context':{'ipv4Address':'10.45.0.2'}"), -EEXIST,
		       "10.45.0.2");
	assert_refused(
		try_session(
			"'id':'t','context':{'ipv4Address':'10.45.0.3'},'tunnel':{'localTeid':1}"),
		-EEXIST, "localTeid 1");
	assert_int_equal(
		try_session(
			"'id':'t','networkInstance':'red','context':{'ipv4Address':'10.45.0.2'}"),
		1);
	assert_int_equal(sent("t")->vlan, 10);
	assert_refused(try_event("'session':'t','tunnel':{'localTeid':1}"), -EEXIST, "localTeid 1");
	assert_refused(fb_policy_configure(policy, NULL, &error), -EINVAL, "\"red\" can't go");
	event("'release':true");
	assert_int_equal(
		try_session(
			"'id':'t','context':{'ipv4Address':'10.45.0.2'},'tunnel':{'localTeid':1}"),
		0);
}

TEST(a_session_or_event_that_makes_no_sense_is_refused_with_the_cause)
{
	static const char *const sessions[][2] = {
		{"'context':{'ipv4Address':'10.0.0.1'}", "needs an id"},
		{"'id':'x'", "needs an address"},
		{"'id':'x','context':{},'ueMacs':['02:00:00:00:00:01']", "ETHERNET"},
		{"'id':'x','context':{'pduSessionType':'ETHERNET'},'ueMacs':['ff:ff:ff:ff:ff:ff']",
		 "group address"},
		{"'id':'x','context':{'ipv4Address':'10.0.0.1'},'profile':'p'",
		 "no \"p\" in profiles"},
		{"'id':'x','context':{'ipv4Address':'10.0.0.1'},'networkInstance':'n'",
		 "no \"n\" in networkInstances"},
		{"'id':'x','context':{'ipv4Address':'10.0.0.1'},'tunnel':{'teid':1}", "no peer"},
		{"'id':'x','context':{'ipv4Address':'10.0.0.1'},'tunnel':{'peer':'192.0.2.1'}",
		 "no teid"},
	};

	for (size_t i = 0; i < FB_DIM(sessions); i++)
		assert_refused(try_session(sessions[i][0]), -EINVAL, sessions[i][1]);
	assert_refused(try_event("'release':false"), -EINVAL, "does nothing");
	assert_refused(try_event("'release':true,'removeFlow':2"), -EINVAL, "of their own");
	assert_refused(try_event("'appSession':'a','removeFlow':2"), -EINVAL, "appSession");
	assert_refused(try_event("'release':true"), -ENOENT, "no session \"s\"");
	assert_int_equal(fb_policy_n_sessions(policy), 0);
}

TEST(sessions_with_one_policy_share_their_rules_until_one_changes)
{
	configure(WEB);
	assert_int_equal(try_session(THREE), 1);
	assert_ptr_equal(sent("u-0")->list, sent("u-2")->list);
	event("'session':'u-0','update':{'qosDecs':{'q':{'5qi':8}}}");
	assert_int_equal(binding("u-2")->flows[1].params.five_qi, 7);
	event("'session':'u-0','update':{'qosDecs':{'q':{'5qi':7}}}");
	assert_ptr_equal(sent("u-0")->list, sent("u-2")->list);
	event("'session':'u-0','release':true");
	assert_flows_of("u-2", "1: 2:a");
}

TEST(a_session_keeps_its_profile_and_knows_when_its_spec_differs)
{
	const struct fb_session_spec *spec = value_of(
		&fb_session_spec_type, "{'id':'s','profile':'web','context':{'pduSessionId':0,'"
				       "gpsi':'g','ipv6AddressPrefix':'2001:db8::/64'}}");

	configure(WEB);
	assert_false(fb_policy_has_session(policy, spec));
	assert_int_equal(fb_policy_put_session(policy, spec, &error), 1);
	assert_true(fb_policy_has_session(policy, spec));
	assert_true(fb_value_equal(export_of("s"), spec));
	configure("'profiles':{'web':{}}");
	assert_false(fb_policy_has_session(policy, spec));
	assert_flows("1: 2:a");
	assert_non_null(export_of("s")->decision->pcc_rules);
}

TEST(a_change_that_the_sink_refuses_is_taken_back_from_every_session)
{
	const struct fb_rule_list *before;

	configure(WEB);
	assert_int_equal(try_session(THREE), 1);
	before = sent("u-0")->list;
	heard();
	puts_until_refusal = 3;
	assert_refused(
		fb_policy_put_app(policy, value_of(&fb_app_spec_type, "{" STANDING "}"), &error),
		-ENOMEM, "sink is full");
	assert_ptr_equal(sent("u-0")->list, before);
	assert_flows_of("u-0", "1: 2:a");
	puts_until_refusal = 2;
	assert_int_equal(
		fb_policy_configure(policy,
				    value_of(&fb_settings_type, "{'options':{'unmatched':'drop'}}"),
				    &error),
		-ENOMEM);
	assert_ptr_equal(sent("u-0")->list, before);
	assert_non_null(fb_policy_settings(policy)->profiles);
	assert_string_equal(heard(), "");
}

TEST(a_counters_status_changes_the_decision_while_it_lasts)
{
	start_metered_session();
	event("'counter':{'id':'quota','status':'spent'}");
	assert_ambr("s", 1000000);
	assert_int_equal(binding("s")->ambr_bps[FB_UPLINK].value, 2000000);
	assert_string_equal(heard(), "counter quota; changed s; ");
	event("'counter':{'id':'quota','status':'barred'}");
	assert_ambr("s", 9000000);
	assert_flows("1:");
	event("'counter':{'id':'quota','status':'fine'}");
	assert_flows("1: 2:a");
}

TEST(a_counter_holds_for_the_subscribers_later_sessions_to_its_dnn)
{
	start_metered_session();
	event("'counter':{'id':'quota','status':'spent'}");
	assert_int_equal(try_session("'id':'web','context':{'supi':'imsi-1','dnn':'web','"
				     "ipv4Address':'10.0.0.1'}"),
			 1);
	assert_int_equal(try_session("'id':'ims','context':{'supi':'imsi-1','dnn':'ims','"
				     "ipv4Address':'10.0.0.2'}"),
			 1);
	assert_int_equal(try_session("'id':'other','context':{'supi':'imsi-2','dnn':'web','"
				     "ipv4Address':'10.0.0.3'}"),
			 1);
	assert_ambr("web", 1000000);
	assert_ambr("ims", 0);
	assert_ambr("other", 0);
	assert_int_equal(fb_policy_set_counter(policy, "imsi-1", "quota", NULL, &error), 0);
	assert_ambr("web", 0);
	assert_ambr("s", 9000000);
}

TEST(an_unknown_counter_is_ignored)
{
	size_t cursor = 0;

	start_metered_session();
	event("'counter':{'id':'other','status':'spent'}");
	assert_null(fb_policy_next_counter(policy, &cursor));
	assert_string_equal(heard(), "");
}

static void
schedule(struct fb_timeline *timeline, const char *members)
{
	assert_int_equal(
		fb_timeline_add_event(
			timeline, value_of(&fb_event_type, text("{'session':'s',%s}", members))),
		0);
}

static void
note_outcome(void *context, const struct fb_timeline_outcome *outcome)
{
	const char **notes = context;

	*notes = text("%s%u:%s ", *notes, (unsigned int)(outcome->at_ns / SECOND),
		      outcome->error != NULL ? "failed" : text("%u", sent("s")->tunnels[0].teid));
}

TEST(the_timeline_applies_by_time_and_then_in_order)
{
	static const unsigned int times[] = {5, 2, 9, 2, 1, 5, 2};
	struct fb_timeline *timeline = fb_timeline_create();
	const char *notes = "";

	start("");
	schedule(timeline, "'at':3,'removeFlow':9");
	for (unsigned int i = 0; i < FB_DIM(times); i++)
		schedule(timeline, text("'at':%u,'tunnel':{'teid':%u}", times[i], 10 + i));
	fb_timeline_advance(timeline, policy, SECOND - 1, note_outcome, &notes);
	assert_string_equal(notes, "");
	fb_timeline_advance(timeline, policy, 5 * SECOND, note_outcome, &notes);
	assert_string_equal(notes, "1:14 2:11 2:13 2:16 3:failed 5:10 5:15 ");
	assert_int_equal(fb_timeline_next_ns(timeline), 9 * SECOND);
	fb_timeline_destroy(timeline);
}

TEST(pending_statuses_apply_at_their_times_unless_a_report_replaces_them)
{
	struct fb_timeline *timeline = fb_timeline_create();

	start_metered_session();
	schedule(timeline, "'counter':{'id':'quota','pending':[{'at':2,'status':'spent'},{'at':4,'"
			   "status':'fine'},{'at':6,'status':'barred'}]}");
	schedule(timeline, "'at':3,'release':true");
	fb_timeline_advance(timeline, policy, SECOND, NULL, NULL);
	assert_ambr("s", 9000000);
	fb_timeline_advance(timeline, policy, 2 * SECOND, NULL, NULL);
	assert_ambr("s", 1000000);
	fb_timeline_clear(timeline);
	fb_timeline_advance(timeline, policy, 4 * SECOND, NULL, NULL);
	assert_ambr("s", 9000000);
	assert_int_equal(fb_timeline_report_counter(
				 timeline, policy,
				 value_of(&fb_counter_status_type,
					  "{'supi':'imsi-1','id':'quota','status':'spent'}"),
				 &error),
			 0);
	assert_ambr("s", 1000000);
	assert_int_equal(fb_timeline_next_ns(timeline), FB_NEVER);
	fb_timeline_destroy(timeline);
}

/* All that can be seen of the engine and the sink. */
static const char *
snapshot(void)
{
	const struct fb_policy_session *session;
	const char *all = text("%p", (const void *)fb_policy_settings(policy));

	for (size_t cursor = 0; (session = fb_policy_next(policy, &cursor)) != NULL;) {
		const char *id = fb_session_id(session);

		assert_ptr_equal(sent(id)->list, binding(id)->list);
		all = text("%s %s %x %u %s", all, id, fb_value_hash(export_of(id)),
			   sent(id)->tunnels[0].teid, describe(binding(id)));
	}
	for (const struct fb_app_session *app = NULL;
	     (app = fb_policy_next_app(policy, app)) != NULL;)
		all = text("%s %x", all, fb_value_hash(app->spec));
	return all;
}

static int
apply_any(const void *value)
{
	const struct fb_type *type = fb_value_type(value);

	if (type == &fb_settings_type)
		return fb_policy_configure(policy, value, &error);
	if (type == &fb_session_spec_type)
		return fb_policy_put_session(policy, value, &error);
	if (type == &fb_app_spec_type)
		return fb_policy_put_app(policy, value, &error);
	return fb_policy_apply(policy, NULL, value, &error);
}

TEST(a_change_that_runs_out_of_memory_at_any_point_changes_nothing)
{
	const void *changes[] = {
		value_of(&fb_settings_type, "{" WEB "," QUOTA "}"),
		value_of(&fb_session_spec_type, "{" THREE "}"),
		value_of(&fb_session_spec_type,
			 "{'id':'s','profile':'web','context':{'supi':'i','dnn':'web','ipv4Address'"
			 ":'10.1.0.1'},"
			 "'eps':{'binding':'pcrf','bearers':[{'ebi':6,'tft':[" FILTER(
				 "17 from any to any") "]}]}}"),
		value_of(&fb_app_spec_type, "{" STANDING "}"),
		value_of(&fb_app_spec_type,
			 "{'id':'call','ascReqData':{'ueIpv4':'10.1.0.1','medComponents':{'1':{'"
			 "fStatus':'DISABLED',"
			 "'sharingKeyDl':1,'medSubComps':{'1':{'fDescs':['permit out 6 from any to "
			 "any','permit in 17 from any to any']}}}}}}"),
		value_of(&fb_event_type,
			 "{'session':'s','update':{'pccRules':{'bad':{}},'sessRules':{'r':{}}},'"
			 "tunnel':{'peer':'192.0.2.1','teid':4}}"),
		value_of(&fb_event_type,
			 "{'session':'s','counter':{'id':'quota','status':'spent'}}"),
		value_of(&fb_event_type, "{'appSession':'call','ascReqData':{'servUrn':'sos'}}"),
		value_of(&fb_event_type, "{'session':'s','removeFlow':6}"),
		value_of(&fb_event_type, "{'appSession':'all','release':true}"),
		value_of(&fb_session_spec_type, "{'id':'s','context':{'ipv4Address':'10.1.0.2'},'"
						"pins':{'later':{'flow':4}}}"),
	};

	for (size_t i = 0; i < FB_DIM(changes); i++) {
		const char *before = snapshot();
		unsigned int n_failures = 0;
		int result;

		heard();
		do {
			allocations_until_failure = ++n_failures;
			result = apply_any(changes[i]);
			assert_int_equal(result == -ENOMEM, allocations_until_failure == 0);
			allocations_until_failure = 0;
			if (result < 0)
				assert_string_equal(text("%s%s", snapshot(), heard()), before);
		} while (result == -ENOMEM);
		assert_true(result >= 0 && n_failures > 1);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(an_update_merges_members_and_replaces_arrays),
		CASE(a_count_counts_up_all_that_is_personal),
		CASE(many_sessions_come_and_go_without_mixing_up),
		CASE(a_count_makes_all_of_its_sessions_or_none),
		CASE(an_address_or_local_teid_belongs_to_one_session),
		CASE(a_session_or_event_that_makes_no_sense_is_refused_with_the_cause),
		CASE(sessions_with_one_policy_share_their_rules_until_one_changes),
		CASE(a_session_keeps_its_profile_and_knows_when_its_spec_differs),
		CASE(a_change_that_the_sink_refuses_is_taken_back_from_every_session),
		CASE(a_counters_status_changes_the_decision_while_it_lasts),
		CASE(a_counter_holds_for_the_subscribers_later_sessions_to_its_dnn),
		CASE(an_unknown_counter_is_ignored),
		CASE(the_timeline_applies_by_time_and_then_in_order),
		CASE(pending_statuses_apply_at_their_times_unless_a_report_replaces_them),
		CASE(a_change_that_runs_out_of_memory_at_any_point_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
