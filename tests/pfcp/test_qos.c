/* SPDX-License-Identifier: BSD-3-Clause */
/* QFIs in all the places where SMFs put them, gates and rates. */
#include "smf.h"

#define AMBR "MBR(200000/5 100000/5) "
#define VOICE SDF("permit out 17 from any 5004 to assigned")
#define EITHER_ORDER(i) (i) + 1, 2 - (i)
#define TWO_QERS FARS DOWNLINK(2, 9, UE, "QER_ID(%d/4) QER_ID(%d/4)")

static uint64_t
rate_of(const struct fb_rule *rule, int meter)
{
	return installed()->list->meters[rule->meters[meter]].rate_bps;
}

static void
assert_qfi_in_either_order(const char *qers, int qfi)
{
	for (int i = 0; i < 2; i++) {
		assert_accepted(establish(TWO_QERS "%s", EITHER_ORDER(i), qers));
		assert_true(rule_named("pdr-2")->has_qfi);
		assert_int_equal(rule_named("pdr-2")->qfi, qfi);
		assert_accepted(ask(FB_PFCP_DELETION, smf.seid, " "));
	}
}

static void
the_qfi_is_not_the_session_qers(void **state FB_UNUSED)
{
	assert_qfi_in_either_order(QER(1, AMBR) QER(2, "QFI(5)"), 5);
	assert_qfi_in_either_order(QER(1, AMBR "QFI(0)") QER(2, "QFI(5)"), 5);
	assert_qfi_in_either_order(QER(1, AMBR "QFI(1)") QER(2, "QFI(5)"), 5);
	assert_qfi_in_either_order(QER(1, AMBR "QFI(1)") QER(2, "QFI(5) MBR(64/5 64/5)"), 5);
}

static void
of_two_qfis_the_one_that_fewer_pdrs_share_wins(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS DOWNLINK(2, 9, UE, "QER_ID(1/4)") DOWNLINK(
		4, 1, VOICE, "QER_ID(1/4) QER_ID(2/4)") QER(1, "QFI(1)") QER(2, AMBR "QFI(2)")));
	assert_int_equal(rule_named("pdr-2")->qfi, 1);
	assert_int_equal(rule_named("pdr-4")->qfi, 2);
}

static void
without_qers_a_downlink_pdr_has_the_qfi_of_its_uplink_twin(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS UPLINK(1, 9, CHOOSE "QFI(6)", "")
					  UPLINK(3, 1, CHOOSE VOICE "QFI(2)", "")));
	assert_accepted(modify(DOWNLINK(2, 9, UE, "") DOWNLINK(4, 5, UE VOICE, "")
				       DOWNLINK(5, 3, SDF("permit out 6 from any to any"), "")));
	assert_int_equal(rule_named("pdr-2")->qfi, 6);
	assert_int_equal(rule_named("pdr-4")->qfi, 2);
	assert_int_equal(rule_named("pdr-5")->qfi, 6);
}

static void
a_qfi_in_a_pdi_from_n6_marks_and_does_not_match(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS DOWNLINK(2, 9, UE "QFI(7)", "")));
	assert_int_equal(downlink("198.51.100.1", 1, "10.45.0.2", 1)->qfi, 7);
}

static void
a_4g_session_has_no_container(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS DOWNLINK(2, 9, UE, "QER_ID(1/4)") QER(1, AMBR)));
	assert_false(rule_named("pdr-2")->has_qfi);
}

static void
every_mbr_applies_and_none_or_zero_is_no_limit(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS UPLINK(1, 9, CHOOSE, "QER_ID(1/4) QER_ID(3/4)")
					  DOWNLINK(2, 9, UE, "QER_ID(1/4) QER_ID(2/4) QER_ID(3/4)")
						  DOWNLINK(4, 1, VOICE, "QER_ID(1/4)") QER(1, AMBR)
							  QER(2, "") QER(3, "MBR(0/5 64/5)")));
	assert_int_equal(rule_named("pdr-2")->n_meters, 2);
	assert_int_equal(rate_of(rule_named("pdr-2"), 0), 64000);
	assert_int_equal(rate_of(rule_named("pdr-2"), 1), 100000000);
	assert_int_equal(rule_named("pdr-4")->meters[0], rule_named("pdr-2")->meters[1]);
	assert_int_equal(rule_named("pdr-1")->n_meters, 1);
	assert_int_equal(rate_of(rule_named("pdr-1"), 0), 200000000);
}

static void
any_closed_gate_closes_its_own_direction(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS UPLINK(1, 9, CHOOSE, "QER_ID(1/4) QER_ID(2/4)") DOWNLINK(
		2, 9, UE, "QER_ID(1/4) QER_ID(2/4)") QER(1, "") QER(2, "")));
	assert_accepted(modify("UPDATE_QER(QER_ID(2/4) GATE_STATUS(1))"));
	assert_int_equal(rule_named("pdr-1")->action, FB_RULE_FORWARD);
	assert_int_equal(rule_named("pdr-2")->action, FB_RULE_GATE_CLOSED);
	assert_accepted(modify("UPDATE_QER(QER_ID(2/4) GATE_STATUS(4))"));
	assert_int_equal(rule_named("pdr-1")->action, FB_RULE_GATE_CLOSED);
	assert_int_equal(rule_named("pdr-2")->action, FB_RULE_FORWARD);
}

static void
rqi_and_ppi_may_come_from_different_qers(void **state FB_UNUSED)
{
	const struct fb_rule *rule;

	assert_accepted(establish(TWO_QERS QER(1, "QFI(5) PPI(3)") QER(2, "RQI(1)"), 1, 2));
	rule = rule_named("pdr-2");
	assert_true(rule->rqi && rule->has_ppi && rule->ppi == 3 && rule->qfi == 5);
	assert_accepted(modify("UPDATE_QER(QER_ID(2/4) RQI(0))"));
	assert_false(rule_named("pdr-2")->rqi);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		SMF_TEST(the_qfi_is_not_the_session_qers),
		SMF_TEST(of_two_qfis_the_one_that_fewer_pdrs_share_wins),
		SMF_TEST(without_qers_a_downlink_pdr_has_the_qfi_of_its_uplink_twin),
		SMF_TEST(a_qfi_in_a_pdi_from_n6_marks_and_does_not_match),
		SMF_TEST(a_4g_session_has_no_container),
		SMF_TEST(every_mbr_applies_and_none_or_zero_is_no_limit),
		SMF_TEST(any_closed_gate_closes_its_own_direction),
		SMF_TEST(rqi_and_ppi_may_come_from_different_qers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
