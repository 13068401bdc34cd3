/* SPDX-License-Identifier: BSD-3-Clause */
/* GET of a session, of a page of them, and of the busiest. The tables know those of every source.
 */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "admin/handlers.h"

#define DEFAULT_PAGE 100
#define MAX_PAGE 1000
#define MAX_PAGE_RULES 50000 /* a page of very large sessions ends early */
#define MAX_BUSIEST 64

/* A misspelt parameter would otherwise give the first page for ever. */
static int
check_parameters(const struct fb_http_exchange *exchange, struct fb_error *err)
{
	for (unsigned int i = 0; i < exchange->query.count; i++) {
		const char *name = exchange->query.items[i].name;

		if (strcmp(name, "limit") != 0 && strcmp(name, "cursor") != 0)
			return fb_fail(err, -EINVAL,
				       "\"%s\" is no parameter here; there are limit and cursor",
				       name);
	}
	return 0;
}

static int
read_number(const struct fb_http_exchange *exchange, const char *name, uint32_t min, uint32_t max,
	    uint32_t *number, struct fb_error *err)
{
	const char *text = fb_http_query(exchange, name);
	char *end;

	if (text == NULL)
		return 0;

	unsigned long long value = strtoull(text, &end, 10);

	if (!isdigit((unsigned char)text[0]) || *end != '\0' || value < min || value > max)
		return fb_fail(err, -EINVAL, "%s: \"%s\" is not a number from %u to %u", name, text,
			       min, max);
	*number = value;
	return 0;
}

void
fb_admin_get_session(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_admin *admin = context;
	const struct fb_rules *rules =
		fb_tables_find(admin->source.tables, exchange->parameters[0]);

	if (rules == NULL)
		fb_http_reply_problem(exchange, 404, NULL, "there is no session \"%s\"",
				      exchange->parameters[0]);
	else
		fb_http_reply_json(exchange, 200, fb_admin_session_to_json(admin, rules));
}

void
fb_admin_list_sessions(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_admin *admin = context;
	const struct fb_tables *tables = admin->source.tables;
	uint32_t limit = DEFAULT_PAGE, cursor = 0;
	struct fb_error err;

	if (check_parameters(exchange, &err) < 0 ||
	    read_number(exchange, "limit", 1, UINT32_MAX, &limit, &err) < 0 ||
	    read_number(exchange, "cursor", 0, UINT32_MAX, &cursor, &err) < 0) {
		fb_admin_refuse(exchange, -EINVAL, &err);
		return;
	}

	json_t *sessions = json_array(), *next = NULL;
	const struct fb_rules *rules;
	struct fb_tables_stats stats;

	limit = FB_MIN(limit, MAX_PAGE);
	for (uint32_t n = 0, n_rules = 0; n < limit && n_rules < MAX_PAGE_RULES &&
					  (rules = fb_tables_next(tables, &cursor)) != NULL;
	     n++) {
		n_rules += rules->list->n_rules;
		exchange->out_of_memory |=
			json_array_append_new(sessions, fb_admin_session_to_json(admin, rules)) < 0;
	}
	if (fb_tables_next(tables, &(uint32_t){cursor}) != NULL) {
		next = json_sprintf("/v1/sessions?limit=%u&cursor=%u", limit, cursor);
		exchange->out_of_memory |= next == NULL;
		fb_http_add_header(exchange, "link", "<%s>; rel=\"next\"",
				   json_string_value(next) ?: "");
	}
	fb_tables_stats(tables, &stats);
	fb_http_reply_json(exchange, 200,
			   json_pack("{s:o, s:I, s:o*}", "sessions", sessions, "total",
				     (json_int_t)stats.sessions, "next", next));
}

void
fb_admin_list_busiest(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_admin *admin = context;
	const struct fb_rules *busiest[MAX_BUSIEST];
	unsigned int count = fb_tables_busiest(admin->source.tables, busiest, MAX_BUSIEST);
	json_t *sessions = json_array();

	for (unsigned int i = 0; i < count; i++) {
		const char *id = busiest[i]->id;
		struct fb_traffic traffic = fb_tables_session_traffic(admin->source.tables, id);

		exchange->out_of_memory |=
			json_array_append_new(sessions,
					      json_pack("{s:s, s:o}", "id", id, "counters",
							fb_traffic_to_json(traffic))) < 0;
	}
	fb_http_reply_json(exchange, 200, json_pack("{s:o}", "sessions", sessions));
}
