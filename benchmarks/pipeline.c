/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The time that a packet spends inside: from the call that takes its burst to the call that hands
 * it to a port, in full bursts and alone. Frames are copied into mbufs outside the timing, as a NIC
 * would do it.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <rte_cycles.h>
#include <rte_mbuf.h>

#include "capture/reader.h"
#include "codec/file.h"
#include "figures.h"
#include "plane.h"

#define MAX_SAMPLES (1 << 20)

/* Frames one after another, each behind its length. */
struct recording {
	char *bytes;
	size_t size, at;
};

static uint64_t left_at;

static uint16_t
note_departure(void *context __rte_unused, struct rte_mbuf **frames, uint16_t count)
{
	left_at = rte_rdtsc_precise();
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static int
record(const char *path, struct recording *recording, struct fb_error *err)
{
	struct fb_reader *reader;
	struct fb_frame frame;
	FILE *memory;
	int rc = fb_reader_open(path, &reader, err);

	if (rc != 0)
		return rc;
	memory = need(open_memstream(&recording->bytes, &recording->size), NULL);
	while ((rc = fb_reader_next(reader, &frame, err)) > 0) {
		uint16_t length = RTE_MIN(frame.length, (uint32_t)RTE_MBUF_DEFAULT_DATAROOM);

		fwrite(&length, sizeof(length), 1, memory);
		fwrite(frame.data, length, 1, memory);
	}
	fclose(memory);
	fb_reader_close(reader);
	if (rc == 0 && recording->size == 0)
		return fb_fail(err, -EINVAL, "%s has no frames", path);
	return rc;
}

static void
play(struct recording *recording, struct rte_mbuf *frame)
{
	const char *at = recording->bytes + recording->at;
	uint16_t length;

	memcpy(&length, at, sizeof(length));
	memcpy(rte_pktmbuf_append(frame, length), at + sizeof(length), length);
	recording->at = (recording->at + sizeof(length) + length) % recording->size;
}

static int
compare(const void *a, const void *b)
{
	uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;

	return (x > y) - (x < y);
}

/* Returns the cycles that each burst took, sorted. */
static const uint32_t *
time_bursts(struct plane *plane, struct recording *recording, enum fb_arrival arrival,
	    unsigned int size, double seconds, size_t *count)
{
	static uint32_t samples[MAX_SAMPLES];
	uint64_t end = rte_rdtsc() + (uint64_t)(seconds * rte_get_tsc_hz()), start;
	struct rte_mbuf *frames[FB_BURST];
	size_t n = 0;

	do {
		if (rte_pktmbuf_alloc_bulk(plane->pool, frames, size) != 0)
			give_up("packets are being held");
		for (unsigned int i = 0; i < size; i++)
			play(recording, frames[i]);
		start = rte_rdtsc_precise();
		fb_worker_process(plane->worker, arrival, frames, size);
		if (left_at < start)
			give_up("a whole burst was dropped");
		samples[n++ % MAX_SAMPLES] = left_at - start;
		fb_worker_poll(plane->worker);
	} while (start < end);
	*count = RTE_MIN(n, (size_t)MAX_SAMPLES);
	qsort(samples, *count, sizeof(*samples), compare);
	return samples;
}

static double
percentile(const uint32_t *sorted, size_t count, unsigned int percent)
{
	size_t rank = count * percent / 100;

	return sorted[rank];
}

static void
report_times(struct plane *plane, struct recording *recording, enum fb_arrival arrival,
	     double seconds)
{
	const double ns_per_cycle = 1e9 / rte_get_tsc_hz();
	const uint32_t *cycles;
	size_t n;

	report_figure("TSC", 1 / ns_per_cycle, "GHz", NULL);
	cycles = time_bursts(plane, recording, arrival, FB_BURST, seconds * 0.75, &n);
	report_figure("Full burst, p50", percentile(cycles, n, 50) * ns_per_cycle, "ns", NULL);
	report_figure("p99", percentile(cycles, n, 99) * ns_per_cycle, "ns", NULL);
	report_figure("Cycles a packet inside", percentile(cycles, n, 50) / FB_BURST, "", NULL);
	cycles = time_bursts(plane, recording, arrival, 1, seconds * 0.25, &n);
	report_figure("Lone packet, p50", percentile(cycles, n, 50) * ns_per_cycle, "ns", NULL);
	report_figure("p99", percentile(cycles, n, 99) * ns_per_cycle, "ns", NULL);
}

static enum fb_classifier
classifier_named(const char *name)
{
	if (strcmp(name, "acl") == 0)
		return FB_CLASSIFIER_ACL;
	return strcmp(name, "scan") == 0 ? FB_CLASSIFIER_SCAN : FB_CLASSIFIER_AUTO;
}

int
main(int argc, char **argv)
{
	struct recording recording = {0};
	struct fb_policy_file *file;
	struct fb_timeline *timeline;
	struct fb_rules_sink sink;
	struct fb_policy *policy;
	struct fb_error err;
	struct plane plane;

	if (argc != 6)
		give_up("usage: pipeline POLICY CAPTURE n6|n3 auto|acl|scan SECONDS");
	if (fb_policy_file_read(argv[1], NULL, &file, &err) != 0 ||
	    record(argv[2], &recording, &err) != 0)
		give_up(err.text);
	plane = plane_create(&file->plane, classifier_named(argv[4]), note_departure);
	sink = fb_tables_sink(plane.tables);
	policy = need(fb_policy_create(&sink), NULL);
	timeline = need(fb_timeline_create(), NULL);
	if (fb_policy_file_load(file, policy, timeline, NULL, &err) != 0)
		give_up(err.text);
	fb_tables_wait_for_tries(plane.tables);

	fb_worker_online(plane.worker);
	report_times(&plane, &recording, strcmp(argv[3], "n3") == 0 ? FB_ON_N3 : FB_ON_N6,
		     strtod(argv[5], NULL));

	fb_worker_offline(plane.worker);
	fb_timeline_destroy(timeline);
	fb_policy_destroy(policy);
	plane_destroy(&plane);
	fb_policy_file_free(file);
	free(recording.bytes);
	return 0;
}
