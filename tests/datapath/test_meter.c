/* SPDX-License-Identifier: BSD-3-Clause */
/* Policing, on a capture's clock. */
#include "base/clock.h"
#include "rig.h"

#define MBPS 1000000

static struct draft alice;
static struct fb_rule *const voice = &alice.list[0], *const rest = &alice.list[1];

/* Offers packets of 1,250 bytes at a rate, to all workers in turn. Returns the bits that passed. */
static double
offer(uint16_t port, double rate_bps, double seconds)
{
	struct frame frame = downlink(FB_IPV4, port, 1250);
	unsigned int count = (unsigned int)(rate_bps * seconds / 10000), passed = 0;
	uint64_t start_ns = rig.time_ns;

	/* Only the headers are copied. */
	rig.uncaptured = frame.length - 64;
	frame.length = 64;
	for (unsigned int i = 0; i < count; i++) {
		rig.worker = fb_datapath_worker(rig.datapath, i % rig.params.n_workers);
		passed += rig_run(&frame).fate == FB_FATE_FORWARD;
		rig.time_ns = start_ns + (uint64_t)((i + 1) * 1e13 / rate_bps);
	}
	return passed * 10000.0;
}

static void
expect_near(double value, double wanted)
{
	if (value < 0.98 * wanted || value > 1.02 * wanted)
		fail_msg("%.0f is not within 2%% of %.0f", value, wanted);
}

static void
rates_hold_from_64_kbps_to_10_gbps_over_two_workers(void **state FB_UNUSED)
{
	static const double rates[] = {64e3, 1e6, 100e6, 10e9};

	rig.params.n_workers = 2;
	rig.config.burst_ms = 10;
	rig_start_with_alice(&alice);
	for (size_t i = 0; i < FB_DIM(rates); i++) {
		double seconds = FB_MAX(1e7 / rates[i], 0.1);

		rest->n_meters = 0;
		draft_limit(&alice, rest, 0, (uint64_t)rates[i]);
		draft_put(&alice);
		offer(80, 2 * rates[i], seconds / 5);
		expect_near(offer(80, 2 * rates[i], seconds), rates[i] * seconds);
	}
}

static void
traffic_at_the_rate_passes_whole_and_a_burst_is_a_tenth_of_a_second(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	draft_limit(&alice, rest, 0, 100 * MBPS);
	draft_put(&alice);
	offer(80, 100 * MBPS, 1);
	assert_int_equal(rig_stats().dropped, 0);
	rig.time_ns += 10 * FB_NS_PER_S;
	expect_near(offer(80, 1e13, 1e-5), 10 * MBPS);
}

static void
a_sender_that_sits_out_a_retransmission_timeout_loses_nothing(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	draft_limit(&alice, rest, 0, 100 * MBPS);
	draft_put(&alice);
	offer(80, 1e13, 1e-5);
	rig.time_ns += 250 * FB_NS_PER_MS;
	expect_near(offer(80, 1e13, 1e-5), 25 * MBPS);
}

static void
an_empty_bucket_fills_while_nothing_comes(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	draft_limit(&alice, rest, 0, 64000);
	draft_put(&alice);
	assert_true(offer(80, 1000 * MBPS, 0.001) <= 40000);
	rig.time_ns += FB_NS_PER_S;
	assert_true(offer(80, 1000 * MBPS, 0.001) >= 10000);
}

static void
a_packet_that_one_meter_drops_takes_nothing_from_another(void **state FB_UNUSED)
{
	double passed = 0;

	rig_start_with_alice(&alice);
	draft_limit(&alice, voice, 0, 10 * MBPS);
	draft_limit(&alice, voice, 1, 1 * MBPS);
	draft_limit(&alice, rest, 0, 10 * MBPS);
	draft_put(&alice);
	for (int i = 0; i < 1000; i++) {
		offer(5004, 100 * MBPS, 0.005);
		passed += offer(80, 16 * MBPS, 0.005);
	}
	expect_near(passed, 80 * MBPS);
	expect_near(8.0 * fb_tables_rule_traffic(rig.tables, "alice", "voice").direction[0].bytes,
		    10.1 * MBPS);
}

static void
the_lowest_of_four_meters_decides(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	for (unsigned int i = 0; i < FB_RULE_MAX_METERS; i++)
		draft_limit(&alice, rest, i, (4 - i) * MBPS);
	draft_put(&alice);
	expect_near(offer(80, 10 * MBPS, 10), 10.1 * MBPS);
}

static void
updates_do_not_refill_a_bucket_even_if_they_change_its_rate(void **state FB_UNUSED)
{
	double passed = 0;

	rig_start_with_alice(&alice);
	draft_limit(&alice, rest, 0, MBPS);
	for (int i = 0; i < 10000; i++) {
		alice.meters[0].rate_bps = MBPS + i / 2 % 2;
		draft_put(&alice);
		passed += offer(80, 20 * MBPS, 0.001);
	}
	expect_near(passed, 10.1 * MBPS);
}

static void
a_lower_rate_holds_at_once_and_zero_lets_nothing_pass(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV4, 80, 0);

	rig_start_with_alice(&alice);
	draft_limit(&alice, rest, 0, UINT64_MAX);
	draft_put(&alice);
	expect_forward(&frame, "rest");
	alice.meters[0].rate_bps = 0;
	draft_put(&alice);
	expect_drop(&frame, FB_DROP_RATE_LIMIT);
}

static void
a_capture_whose_clock_starts_again_is_still_policed_by_its_pace(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	draft_limit(&alice, rest, 0, MBPS);
	draft_put(&alice);
	rig.time_ns = 1000000 * FB_NS_PER_S;
	offer(80, 2 * MBPS, 1);
	rig.time_ns = 0;
	expect_near(offer(80, 2 * MBPS, 10), 10 * MBPS);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(rates_hold_from_64_kbps_to_10_gbps_over_two_workers),
		RIG_TEST(traffic_at_the_rate_passes_whole_and_a_burst_is_a_tenth_of_a_second),
		RIG_TEST(a_sender_that_sits_out_a_retransmission_timeout_loses_nothing),
		RIG_TEST(an_empty_bucket_fills_while_nothing_comes),
		RIG_TEST(a_packet_that_one_meter_drops_takes_nothing_from_another),
		RIG_TEST(the_lowest_of_four_meters_decides),
		RIG_TEST(updates_do_not_refill_a_bucket_even_if_they_change_its_rate),
		RIG_TEST(a_lower_rate_holds_at_once_and_zero_lets_nothing_pass),
		RIG_TEST(a_capture_whose_clock_starts_again_is_still_policed_by_its_pace),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
