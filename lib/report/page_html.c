/* SPDX-License-Identifier: BSD-3-Clause */
/* The page's frame, style and tables. */
#include <errno.h>
#include <time.h>

#include "base/text.h"
#include "report/page_data.h"
#include "report/table.h"

#define MAX_TABLE_ROWS 1000

/* The policy keeps even a mistake in escaping from running or fetching anything. */
static const char head[] =
	"<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
	"<meta name=viewport content='width=device-width,initial-scale=1'>\n"
	"<meta http-equiv=Content-Security-Policy "
	"content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<style>\n"
	":root{color-scheme:light dark;--page:#f6f7f9;--card:#fff;--ink:#1c2430;--dim:#5d6878;\n"
	" --rule:#dde1e7;--downlink:#1a6fd1;--uplink:#13876b;--dropped:#d1402f}\n"
	"@media(prefers-color-scheme:dark){:root{--page:#12161c;--card:#1b212a;--ink:#e4e8ee;\n"
	" --dim:#98a3b3;--rule:#323b48;--downlink:#62a8f5;--uplink:#45c7a5;--dropped:#f58273}}\n"
	"body{font:15px/1.45 system-ui,sans-serif;background:var(--page);color:var(--ink);\n"
	" max-width:1080px;margin:0 auto;padding:24px 16px;font-variant-numeric:tabular-nums}\n"
	"h1{font-size:24px;margin:0;overflow-wrap:anywhere}\n"
	"h2{font-size:18px;margin:32px 0 10px}\n"
	"h3{font-size:15px;margin:0}\n"
	"p{margin:4px 0 10px;color:var(--dim)}\n"
	".card{background:var(--card);border:1px solid var(--rule);border-radius:8px;\n"
	" padding:12px 16px;overflow-x:auto}\n"
	".figures{display:flex;flex-wrap:wrap;gap:12px;margin-top:16px;color:var(--dim)}\n"
	".figures div{flex:1 0 110px}\n"
	".figures b{display:block;font-size:26px;color:var(--ink)}\n"
	".charts{display:grid;gap:12px;\n"
	" grid-template-columns:repeat(auto-fill,minmax(min(440px,100%),1fr))}\n"
	".charts span{font-size:13px;margin-right:14px;white-space:nowrap}\n"
	"svg{display:block;width:100%}\n"
	"text{font-size:11px;fill:var(--dim)}\n"
	"line{stroke:var(--rule)}\n"
	"path{fill:none;stroke:currentColor;stroke-width:1.5;stroke-linejoin:round}\n"
	".downlink{color:var(--downlink)}.uplink{color:var(--uplink)}.dropped{color:var(--dropped)}"
	"\n"
	"table{border-collapse:collapse;width:100%}\n"
	"th,td{text-align:left;padding:5px 10px;white-space:pre-wrap}\n"
	"td{border-top:1px solid var(--rule)}\n"
	"th{color:var(--dim);font-weight:500}\n"
	".number{text-align:right}\n"
	".bar{height:10px;min-width:2px;border-radius:2px;background:var(--dropped)}\n"
	".binding{display:grid;grid-template-columns:minmax(0,3fr) minmax(0,2fr) minmax(0,3fr);\n"
	" align-items:center;min-width:560px}\n"
	".binding path{stroke:var(--downlink);opacity:.5;vector-effect:non-scaling-stroke}\n"
	".node{display:flex;gap:10px;box-sizing:border-box;height:28px;line-height:26px;\n"
	" margin:4px 0;padding:0 10px;border:1px solid var(--rule);border-radius:6px;\n"
	" white-space:pre}\n"
	".node :first-child{flex:1;overflow:hidden;text-overflow:ellipsis}\n"
	".node small{color:var(--dim)}\n"
	"</style>\n";

void
fb_page_put_text(FILE *out, const char *text)
{
	char safe[1024];

	for (const char *c = fb_text_escape(safe, sizeof(safe), text); *c != '\0'; c++) {
		if (*c == '<' || *c == '>' || *c == '&' || *c == '"' || *c == '\'')
			fprintf(out, "&#%d;", *c);
		else
			fputc(*c, out);
	}
}

static void
put_title(const struct fb_page *page, const char *tag, FILE *out)
{
	fprintf(out, "<%s>flowbind %s: ", tag, page->command);
	fb_page_put_text(out, page->subject);
	fprintf(out, "</%s>\n", tag);
}

static void
put_period(const struct fb_page *page, FILE *out)
{
	time_t seconds = page->start_ns / 1000000000;
	char start[64];
	struct tm utc;

	if (page->packets == 0 || gmtime_r(&seconds, &utc) == NULL)
		return;
	strftime(start, sizeof(start), "%F %T", &utc);
	fprintf(out, "<p>%.3f s of traffic from %s UTC</p>\n", page->span_ns / 1e9, start);
}

static void
put_figures(const struct fb_page *page, FILE *out)
{
	const json_t *pair;
	size_t i;

	fputs("<div class=figures>\n", out);
	json_array_foreach(page->figures, i, pair) {
		fprintf(out, "<div class=card><b>%s</b>",
			fb_count_text(json_integer_value(json_array_get(pair, 1))).s);
		fb_page_put_text(out, json_string_value(json_array_get(pair, 0)));
		fputs("</div>\n", out);
	}
	fputs("</div>\n", out);
}

static void
put_table(const char *title, const json_t *rows, FILE *out)
{
	size_t shown = FB_MIN(json_array_size(rows), MAX_TABLE_ROWS + 1), column;
	struct fb_number_text buffer;
	const json_t *cell;

	fputs("<h2>", out);
	fb_page_put_text(out, title);
	fputs("</h2>\n<div class=card><table>\n", out);
	for (size_t i = 0; i < shown; i++) {
		fputs("<tr>", out);
		json_array_foreach(json_array_get(rows, i), column, cell) {
			fprintf(out, "<%s%s>", i == 0 ? "th" : "td",
				fb_table_is_numeric(rows, column) ? " class=number" : "");
			fb_page_put_text(out, fb_table_cell(cell, &buffer));
		}
		fputc('\n', out);
	}
	fputs("</table></div>\n", out);
	if (shown < json_array_size(rows))
		fprintf(out, "<p>%s more rows are left out.</p>\n",
			fb_count_text(json_array_size(rows) - shown).s);
}

int
fb_page_write(struct fb_page *page, FILE *out)
{
	const json_t *pair;
	size_t i;
	int status;

	if (page->out_of_memory)
		return -ENOMEM;
	fputs(head, out);
	put_title(page, "title", out);
	put_title(page, "h1", out);
	put_period(page, out);
	put_figures(page, out);
	json_array_foreach(page->tables, i, pair)
		put_table(json_string_value(json_array_get(pair, 0)), json_array_get(pair, 1), out);
	status = fb_page_draw_binding(page, out);
	fb_page_draw_rates(page, out);
	fb_page_draw_drops(page, out);
	fputs("</html>\n", out);
	return status;
}
