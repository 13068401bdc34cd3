/* SPDX-License-Identifier: BSD-3-Clause */
/* Written by hand: by way of jansson, a line would cost twenty times what its packet does. */
#include "report/verdicts.h"

#include <stdlib.h>

#include "report/flows.h"

static void
put(FILE *out, const char *text)
{
	fputs_unlocked(text, out);
}

static void
put_number(FILE *out, uint64_t number)
{
	char digits[24], *first = digits + sizeof(digits) - 1;

	*first = '\0';
	do
		*--first = '0' + number % 10;
	while ((number /= 10) != 0);
	put(out, first);
}

static void
put_string(FILE *out, const char *text)
{
	if (text == NULL) {
		put(out, "null");
		return;
	}
	putc_unlocked('"', out);
	for (const unsigned char *c = (const unsigned char *)text; *c != '\0'; c++) {
		if (*c < ' ' || *c == 0x7f)
			fprintf(out, "\\u%04x", *c);
		else if (*c == '"' || *c == '\\')
			fprintf(out, "\\%c", *c);
		else
			putc_unlocked(*c, out);
	}
	putc_unlocked('"', out);
}

static void
put_rule(FILE *out, const struct fb_rule *rule)
{
	struct fb_flow_key flow = fb_flow_key_of(rule);

	put(out, ", \"rule\": ");
	put_string(out, rule->id);
	put(out, flow.is_bearer ? ", \"qfi\": null, \"ebi\": " : ", \"qfi\": ");
	if (flow.id != 0)
		put_number(out, flow.id);
	else
		put(out, "null");
}

static void
put_members(FILE *out, const struct fb_verdict *verdict)
{
	static const char *const fates[] = {
		[FB_FATE_FORWARD] = "\"verdict\": \"forward\"",
		[FB_FATE_DROP] = "\"verdict\": \"drop\", \"reason\": ",
		[FB_FATE_CONSUME] = "\"verdict\": \"consume\"",
		[FB_FATE_BUFFER] = "\"verdict\": \"buffer\"",
	};

	put(out, fates[verdict->fate]);
	if (verdict->fate == FB_FATE_DROP)
		put_string(out, fb_drop_reason_name(verdict->reason));
	if (verdict->session == NULL)
		return;
	put(out, ", \"session\": ");
	put_string(out, verdict->session->id);
	if (verdict->rule != NULL)
		put_rule(out, verdict->rule);
	if (verdict->direction == FB_UPLINK)
		put(out, ", \"direction\": \"uplink\"");
}

void
fb_verdict_print(FILE *out, uint64_t frame, const struct fb_verdict *verdict)
{
	put(out, "{\"frame\": ");
	put_number(out, frame);
	put(out, ", ");
	put_members(out, verdict);
	put(out, "}\n");
}

json_t *
fb_verdict_json(const struct fb_verdict *verdict)
{
	char *text = NULL;
	size_t length;
	FILE *out = open_memstream(&text, &length);
	json_t *json;

	if (out == NULL)
		return NULL;
	put(out, "{");
	put_members(out, verdict);
	put(out, "}");
	json = fclose(out) == 0 ? json_loadb(text, length, 0, NULL) : NULL;
	free(text);
	return json;
}
