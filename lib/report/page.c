/* SPDX-License-Identifier: BSD-3-Clause */
/* Counts what the page will show. */
#include <stdlib.h>
#include <string.h>

#include "report/page_data.h"

#define FIRST_BIN_NS 1000000
#define MAX_EDGES 4096
#define MAX_IDLE_EDGES 256 /* so that rules without traffic leave room for those with */

struct fb_page *
fb_page_create(const char *command, const char *subject)
{
	struct fb_page *page = calloc(1, sizeof(*page));

	if (page == NULL)
		return NULL;
	page->command = strdup(command);
	page->subject = strdup(subject);
	page->figures = json_array();
	page->tables = json_array();
	page->bin_ns = FIRST_BIN_NS;
	page->out_of_memory = !page->command || !page->subject || !page->figures || !page->tables;
	return page;
}

void
fb_page_destroy(struct fb_page *page)
{
	struct fb_page_edge *edge;

	if (page == NULL)
		return;
	FB_MAP_FOREACH(edge, &page->edges)
		free(edge);
	fb_map_clear(&page->edges);
	for (size_t i = 0; i < FB_FLOW_RANKS; i++)
		free(page->flows[i]);
	json_decref(page->figures);
	json_decref(page->tables);
	free(page->command);
	free(page->subject);
	free(page);
}

static struct fb_page_flow *
flow_of(struct fb_page *page, const struct fb_rule *rule)
{
	struct fb_flow_key key = fb_flow_key_of(rule);
	struct fb_page_flow **flow = &page->flows[fb_flow_rank(key)];

	if (*flow == NULL && (*flow = calloc(1, sizeof(**flow))) != NULL)
		(*flow)->key = key;
	page->out_of_memory |= *flow == NULL;
	return *flow;
}

/* Finds an edge, or adds it if there are fewer than `limit`. */
static struct fb_page_edge *
edge_of(struct fb_page *page, const struct fb_rule *rule, const char *stand_in, size_t limit)
{
	uint32_t flow_rank = fb_flow_rank(fb_flow_key_of(rule));
	bool is_rule = stand_in == NULL && rule->id != NULL;
	const char *name = is_rule ? rule->id : stand_in != NULL ? stand_in : "no rule";
	size_t size = strlen(name) + 1;
	uint64_t hash = fb_hash(name, size, flow_rank);
	struct fb_page_edge *edge;

	FB_MAP_FOREACH_HASH(edge, &page->edges, hash)
		if (edge->flow_rank == flow_rank && edge->is_rule == is_rule &&
		    strcmp(edge->name, name) == 0)
			return edge;
	if (page->edges.count >= limit || flow_of(page, rule) == NULL)
		return NULL;
	edge = malloc(sizeof(*edge) + size);
	if (edge == NULL || fb_map_add(&page->edges, hash, edge) < 0) {
		free(edge);
		page->out_of_memory = true;
		return NULL;
	}
	*edge = (struct fb_page_edge){flow_rank, is_rule ? rule->precedence : UINT32_MAX, 0,
				      is_rule};
	memcpy(edge->name, name, size);
	return edge;
}

static void
double_bins(struct fb_page *page)
{
	for (size_t rank = 0; rank < FB_FLOW_RANKS; rank++) {
		for (int line = 0; line < FB_PAGE_LINES && page->flows[rank] != NULL; line++) {
			uint64_t *bins = page->flows[rank]->bytes[line];

			for (int i = 0; i < FB_PAGE_BINS; i++)
				bins[i] = i < FB_PAGE_BINS / 2 ? bins[2 * i] + bins[2 * i + 1] : 0;
		}
	}
	page->bin_ns *= 2;
}

/* A time before the first packet's falls into the first bin. */
static size_t
bin_of(struct fb_page *page, uint64_t time_ns)
{
	uint64_t since_ns;

	if (page->packets == 0)
		page->start_ns = time_ns;
	since_ns = time_ns > page->start_ns ? time_ns - page->start_ns : 0;
	page->span_ns = FB_MAX(page->span_ns, since_ns);
	while (since_ns / page->bin_ns >= FB_PAGE_BINS)
		double_bins(page);
	return since_ns / page->bin_ns;
}

void
fb_page_count(struct fb_page *page, uint64_t time_ns, const struct fb_verdict *verdict)
{
	size_t bin = bin_of(page, time_ns);
	bool dropped = verdict->fate == FB_FATE_DROP;
	struct fb_page_edge *edge;
	struct fb_page_flow *flow;
	int line;

	page->packets++;
	if (dropped)
		page->drops[verdict->reason]++;
	if (verdict->rule == NULL || (!dropped && verdict->fate != FB_FATE_FORWARD))
		return;
	flow = flow_of(page, verdict->rule);
	edge = edge_of(page, verdict->rule, NULL, MAX_EDGES);
	if (edge == NULL)
		edge = edge_of(page, verdict->rule, "other rules", SIZE_MAX);
	if (flow == NULL || edge == NULL)
		return;
	line = dropped ? FB_LINE_DROPPED : (int)verdict->direction;
	flow->packets[line]++;
	flow->bytes[line][bin] += verdict->length;
	edge->packets++;
}

void
fb_page_add_rules(struct fb_page *page, const struct fb_rule_list *list)
{
	for (uint32_t i = 0; i < list->n_rules && page->edges.count < MAX_IDLE_EDGES; i++)
		edge_of(page, &list->rules[i], NULL, MAX_IDLE_EDGES);
}

void
fb_page_add_figure(struct fb_page *page, const char *label, uint64_t value)
{
	page->out_of_memory |=
		json_array_append_new(page->figures, json_pack("[sI]", label, (json_int_t)value)) <
		0;
}

void
fb_page_add_table(struct fb_page *page, const char *title, json_t *rows)
{
	page->out_of_memory |=
		json_array_append_new(page->tables, json_pack("[so]", title, rows)) < 0;
}
