/* SPDX-License-Identifier: BSD-3-Clause */
/* The page's pictures, in inline SVG. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/page_data.h"
#include "report/table.h"

#define MAX_CHARTS 64
#define MAX_RULES 48  /* in the picture */
#define NODE_PITCH 32 /* pixels, as the style of .node has it */

/* A chart's size, and the plot's place in it. */
enum {
	WIDTH = 480,
	HEIGHT = 160,
	LEFT = 68,
	RIGHT = 462,
	TOP = 12,
	BOTTOM = 138
};

static const char *const line_names[] = {"downlink", "uplink", "dropped"};

static uint64_t
packets_of(const struct fb_page_flow *flow)
{
	return flow->packets[FB_LINE_DOWNLINK] + flow->packets[FB_LINE_UPLINK] +
	       flow->packets[FB_LINE_DROPPED];
}

/* The lowest of 1, 2 and 5 times a power of ten that is at least `value`. */
static double
round_up(double value)
{
	double power = pow(10, floor(log10(value)));

	return power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10);
}

static size_t
bins_drawn(const struct fb_page *page)
{
	return FB_MAX(page->span_ns / page->bin_ns, 1);
}

static double
seconds_drawn(const struct fb_page *page)
{
	return FB_MAX(page->span_ns, page->bin_ns) / 1e9;
}

/* The last bin is joined with the part of a bin that follows it, whose own rate would be noise. */
static double
rate_bps(const struct fb_page *page, const uint64_t *bytes, size_t bin)
{
	double bin_s = page->bin_ns / 1e9;

	if (bin + 1 < bins_drawn(page))
		return 8.0 * bytes[bin] / bin_s;
	return 8.0 * (bytes[bin] + bytes[bin + 1]) / (seconds_drawn(page) - bin * bin_s);
}

/* Draws the axes for rates up to `peak_bps`, and returns the rate at the top. */
static double
draw_axes(double seconds, double peak_bps, FILE *out)
{
	double step_bps = round_up(peak_bps / 4), step_s = round_up(seconds / 6);
	int steps = ceil(peak_bps / step_bps);

	for (int i = 0; i <= steps; i++) {
		int y = BOTTOM - i * (BOTTOM - TOP) / steps;

		fprintf(out, "<line x1=%d x2=%d y1=%d y2=%d />", LEFT, RIGHT, y, y);
		fprintf(out, "<text x=%d y=%d text-anchor=end>%s</text>\n", LEFT - 6, y + 4,
			i > 0 ? fb_rate_text(i * step_bps).s : "0");
	}
	for (int i = 0; i * step_s <= seconds; i++)
		fprintf(out, "<text x=%.0f y=%d text-anchor=middle>%g s</text>\n",
			LEFT + (RIGHT - LEFT) * i * step_s / seconds, HEIGHT - 6, i * step_s);
	return steps * step_bps;
}

static void
draw_line(const struct fb_page *page, const struct fb_page_flow *flow, int line, double top_bps,
	  FILE *out)
{
	double bin_width = (RIGHT - LEFT) * (page->bin_ns / 1e9) / seconds_drawn(page);
	size_t bins = bins_drawn(page);

	fprintf(out, "<path class=%s d='M%d ", line_names[line], LEFT);
	for (size_t bin = 0; bin < bins; bin++)
		fprintf(out, "%s%.1fH%.1f", bin > 0 ? "V" : "",
			BOTTOM - (BOTTOM - TOP) * rate_bps(page, flow->bytes[line], bin) / top_bps,
			bin + 1 < bins ? LEFT + (bin + 1) * bin_width : RIGHT);
	fputs("'/>\n", out);
}

static void
draw_chart(const struct fb_page *page, const struct fb_page_flow *flow, FILE *out)
{
	struct fb_flow_text name = fb_flow_text(flow->key);
	double peak_bps = 1, top_bps;

	fprintf(out, "<div class=card><h3>%s</h3>\n", name.s);
	for (int line = 0; line < FB_PAGE_LINES; line++) {
		for (size_t bin = 0; bin < bins_drawn(page); bin++)
			peak_bps = fmax(peak_bps, rate_bps(page, flow->bytes[line], bin));
		if (flow->packets[line] != 0)
			fprintf(out, "<span class=%s>&#9632; %s, %s packet%s</span>\n",
				line_names[line], line_names[line],
				fb_count_text(flow->packets[line]).s,
				flow->packets[line] != 1 ? "s" : "");
	}
	fprintf(out, "<svg viewBox='0 0 %d %d' role=img aria-label='The rate of %s'>\n", WIDTH,
		HEIGHT, name.s);
	top_bps = draw_axes(seconds_drawn(page), peak_bps, out);
	for (int line = FB_PAGE_LINES - 1; line >= 0; line--)
		if (flow->packets[line] != 0)
			draw_line(page, flow, line, top_bps, out);
	fputs("</svg></div>\n", out);
}

void
fb_page_draw_rates(const struct fb_page *page, FILE *out)
{
	unsigned int charts = 0;

	fprintf(out,
		"<h2>Rate over time</h2>\n<p>Users' packets without tunnel headers, summed over "
		"sessions, in steps of %g s.</p>\n<div class=charts>\n",
		page->bin_ns / 1e9);
	for (size_t rank = 0; rank < FB_FLOW_RANKS; rank++)
		if (page->flows[rank] && packets_of(page->flows[rank]) != 0 &&
		    charts++ < MAX_CHARTS)
			draw_chart(page, page->flows[rank], out);
	fputs("</div>\n", out);
	if (charts == 0)
		fputs("<div class=card>No packet reached a flow.</div>\n", out);
	if (charts > MAX_CHARTS)
		fprintf(out, "<p>%u more flows are left out.</p>\n", charts - MAX_CHARTS);
}

void
fb_page_draw_drops(const struct fb_page *page, FILE *out)
{
	uint64_t most = 0;

	for (int reason = 0; reason < FB_DROP_REASON_COUNT; reason++)
		most = FB_MAX(most, page->drops[reason]);
	fputs("<h2>Drops by reason</h2>\n<div class=card>", out);
	if (most == 0) {
		fputs("Nothing was dropped.</div>\n", out);
		return;
	}
	fputs("<table>\n<tr><th>Reason<th class=number>Packets<th style='width:25%'><th>Because\n",
	      out);
	for (int reason = 0; reason < FB_DROP_REASON_COUNT; reason++)
		if (page->drops[reason] != 0)
			fprintf(out,
				"<tr><td>%s<td class=number>%s"
				"<td><div class=bar style='width:%.1f%%'></div><td>%s</tr>\n",
				fb_drop_reason_name(reason), fb_count_text(page->drops[reason]).s,
				100.0 * page->drops[reason] / most, fb_drop_reason_help(reason));
	fputs("</table></div>\n", out);
}

/* By flow, so that no two lines cross, and then in the order in which rules are tried. */
static int
by_place(const void *first, const void *second)
{
	const struct fb_page_edge *a = *(void *const *)first, *b = *(void *const *)second;

	if (a->flow_rank != b->flow_rank)
		return a->flow_rank < b->flow_rank ? -1 : 1;
	if (a->precedence != b->precedence)
		return a->precedence < b->precedence ? -1 : 1;
	return a->is_rule != b->is_rule ? b->is_rule - a->is_rule : strcmp(a->name, b->name);
}

static int
busiest_first(const void *first, const void *second)
{
	const struct fb_page_edge *a = *(void *const *)first, *b = *(void *const *)second;

	return a->packets != b->packets ? (a->packets > b->packets ? -1 : 1)
					: by_place(first, second);
}

static void
draw_node(const char *tag, const char *name, uint64_t packets, FILE *out)
{
	fputs("<div class=node title='", out);
	fb_page_put_text(out, name);
	fprintf(out, "'><%s>", tag);
	fb_page_put_text(out, name);
	fprintf(out, "</%s><small>%s</small></div>\n", tag, fb_count_text(packets).s);
}

static bool
starts_flow(const struct fb_page_edge *const *edges, size_t i)
{
	return i == 0 || edges[i]->flow_rank != edges[i - 1]->flow_rank;
}

/* The two columns are centred on each other. A line is dashed if no packet took it. */
static void
draw_edges(const struct fb_page_edge *const *edges, size_t count, uint64_t most, FILE *out)
{
	int flows = 0, flow_y;

	for (size_t i = 0; i < count; i++)
		flows += starts_flow(edges, i);
	flow_y = ((int)count - flows - 1) * NODE_PITCH / 2;
	fprintf(out, "<svg height=%zu viewBox='0 0 100 %zu' preserveAspectRatio=none>\n",
		count * NODE_PITCH, count * NODE_PITCH);
	for (size_t i = 0; i < count; i++) {
		int y = i * NODE_PITCH + NODE_PITCH / 2;

		flow_y += starts_flow(edges, i) ? NODE_PITCH : 0;
		fprintf(out, "<path d='M0 %dC50 %d 50 %d 100 %d' ", y, y, flow_y, flow_y);
		if (edges[i]->packets == 0)
			fputs("stroke-dasharray=4 />\n", out);
		else
			fprintf(out, "style='stroke-width:%.1f'/>\n",
				1.5 + 12.0 * edges[i]->packets / most);
	}
	fputs("</svg>\n", out);
}

static void
draw_picture(const struct fb_page *page, const struct fb_page_edge **edges, size_t count, FILE *out)
{
	uint64_t most = edges[0]->packets;

	qsort(edges, count, sizeof(*edges), by_place);
	fputs("<div class='card binding'><div>\n", out);
	for (size_t i = 0; i < count; i++)
		draw_node(edges[i]->is_rule ? "span" : "i", edges[i]->name, edges[i]->packets, out);
	fputs("</div>\n", out);
	draw_edges(edges, count, most, out);
	fputs("<div>\n", out);
	for (size_t i = 0; i < count; i++) {
		const struct fb_page_flow *flow = page->flows[edges[i]->flow_rank];

		if (starts_flow(edges, i))
			draw_node("b", fb_flow_text(flow->key).s, packets_of(flow), out);
	}
	fputs("</div></div>\n", out);
}

int
fb_page_draw_binding(const struct fb_page *page, FILE *out)
{
	const struct fb_page_edge **edges, *edge;
	size_t count = 0;

	if (page->edges.count == 0)
		return 0;
	edges = calloc(page->edges.count, sizeof(*edges));
	if (edges == NULL)
		return -ENOMEM;
	FB_MAP_FOREACH(edge, &page->edges)
		edges[count++] = edge;
	qsort(edges, count, sizeof(*edges), busiest_first);
	fputs("<h2>Rules to flows</h2>\n<p>With the packets that met each, forwarded or not.", out);
	if (count > MAX_RULES)
		fprintf(out, " Only the %d busiest rules are shown.", MAX_RULES);
	fputs("</p>\n", out);
	if (count > 0)
		draw_picture(page, edges, FB_MIN(count, MAX_RULES), out);
	free(edges);
	return 0;
}
