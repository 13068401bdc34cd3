/* SPDX-License-Identifier: BSD-3-Clause */
#include "smf.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct smf smf;

struct fb_ip
ip(const char *text)
{
	struct fb_ip address;

	assert_int_equal(fb_ip_parse(text, &address, NULL), 0);
	return address;
}

static uint16_t
ie_type(const char *word)
{
#define X(constant, number, name, is_group) {#constant, number},
	static const struct {
		const char *name;
		uint16_t type;
	} types[] = {FB_PFCP_IES(X)};
#undef X

	for (size_t i = 0; i < FB_DIM(types); i++)
		if (strcmp(types[i].name, word) == 0)
			return types[i].type;
	assert_memory_equal(word, "IE", 2);
	return strtoul(word + 2, NULL, 10);
}

static void
put_word(struct fb_pfcp_writer *out, const char *word)
{
	struct fb_ip address;
	uint64_t number;
	char *end;

	if (strpbrk(word, ".:") != NULL) {
		address = ip(word);
		fb_pfcp_put_ip(out, &address);
		return;
	}
	number = strtoull(word, &end, 0);
	assert_true(*end == '/' || (*end == '\0' && number <= UINT8_MAX));
	fb_pfcp_put(out, number, *end == '/' ? strtoul(end + 1, NULL, 10) : 1);
}

static void
put_text(struct fb_pfcp_writer *out, const char *text)
{
	size_t opened[8] = {0}, depth = 0;

	while (*(text += strspn(text, " ")) != '\0') {
		size_t length = strcspn(text, " ()");
		char word[64];

		if (*text == ')') {
			assert_true(depth > 0);
			fb_pfcp_close(out, opened[--depth % FB_DIM(opened)]);
			text++;
		} else if (*text == '\'' || *text == '<') {
			length = strcspn(text + 1, "'>");
			fb_pfcp_put(out, length, *text == '<' ? 2 : 0);
			fb_pfcp_put_bytes(out, text + 1, length);
			text += length + 2;
		} else {
			snprintf(word, sizeof(word), "%.*s", (int)length, text);
			text += length;
			if (*text == '(')
				opened[depth++] = fb_pfcp_open(out, ie_type(word));
			else
				put_word(out, word);
			text += *text == '(';
		}
	}
	assert_int_equal(depth, 0);
	assert_false(out->overrun);
}

size_t
compose(uint8_t *bytes, size_t size, uint8_t type, uint64_t seid, uint32_t sequence,
	const char *ies)
{
	struct fb_pfcp_writer out = {.start = bytes, .size = size};

	fb_pfcp_begin(&out, type, seid, sequence);
	put_text(&out, ies);
	fb_pfcp_end(&out);
	return out.length;
}

static void
keep(void *context FB_UNUSED, const struct fb_pfcp_path *path, const void *bytes, size_t length)
{
	struct sent *sent = &smf.sent[smf.n_sent++];
	struct fb_pfcp_bytes datagram = {sent->bytes, length, false};
	struct fb_pfcp_refusal refusal;

	assert_true(smf.n_sent <= MAX_SENT && length <= sizeof(sent->bytes));
	sent->path = *path;
	memcpy(sent->bytes, bytes, length);
	assert_true(fb_pfcp_take_message(&datagram, &sent->message));
	assert_int_equal(sent->message.whole.length, length);
	assert_int_equal(fb_pfcp_check(&sent->message, &refusal), 0);
}

static void
log_line(void *context FB_UNUSED, bool is_warning FB_UNUSED, const char *text)
{
	print_message("%s\n", text);
}

void
smf_replace_node(void)
{
	fb_pfcp_node_destroy(smf.node);
	plane_clear(&smf.plane);
	smf.node = fb_pfcp_node_create(&smf.params, smf.now_ms);
	assert_non_null(smf.node);
}

int
smf_start(void **state FB_UNUSED)
{
	memset(&smf, 0, sizeof(smf));
	smf.params = (struct fb_pfcp_params){.plane = plane_start(&smf.plane), keep, log_line};
	smf.path.local = (struct fb_pfcp_endpoint){.ip = ip("10.0.0.7"), .port = FB_PFCP_PORT};
	smf.path.remote = (struct fb_pfcp_endpoint){.ip = ip("10.0.0.1"), .port = FB_PFCP_PORT};
	smf.now_ms = START_MS;
	smf_replace_node();
	assert_accepted(ask(FB_PFCP_ASSOCIATION_SETUP, 0, NODE STAMP));
	return 0;
}

int
smf_stop(void **state FB_UNUSED)
{
	fb_pfcp_node_destroy(smf.node);
	plane_clear(&smf.plane);
	return 0;
}

void
deliver(const void *datagram, size_t length)
{
	smf.n_sent = 0;
	fb_pfcp_node_receive(smf.node, &smf.path, datagram, length, smf.now_ms);
}

int
ask(uint8_t type, uint64_t seid, const char *format, ...)
{
	static uint8_t bytes[FB_PFCP_MAX_MESSAGE];
	static char text[1 << 16];
	const struct fb_pfcp_message *response = &smf.sent[0].message;
	struct fb_pfcp_bytes f_seid;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	deliver(bytes, compose(bytes, sizeof(bytes), type, seid, ++smf.sequence, text));
	assert_int_equal(smf.n_sent, 1);
	assert_int_equal(response->type, FB_PFCP_RESPONSE_TO(type));
	assert_int_equal(response->sequence, smf.sequence);
	assert_memory_equal(&smf.sent[0].path, &smf.path, sizeof(smf.path));
	if (fb_pfcp_find(response->ies, FB_IE_F_SEID, &f_seid))
		smf.seid = fb_pfcp_take_f_seid(&f_seid).seid;
	return (int)fb_pfcp_number(response->ies, FB_IE_CAUSE, 1, 0);
}

void
answer(const struct sent *request, const char *ies)
{
	uint8_t bytes[256];

	deliver(bytes, compose(bytes, sizeof(bytes), FB_PFCP_RESPONSE_TO(request->message.type),
			       smf.seid, request->message.sequence, ies));
}

void
pass(uint64_t milliseconds)
{
	smf.n_sent = 0;
	for (uint64_t end = smf.now_ms + milliseconds; smf.now_ms < end;)
		fb_pfcp_node_poll(smf.node, smf.now_ms += FB_PFCP_POLL_MS);
}

bool
says(const char *format, ...)
{
	const struct fb_pfcp_bytes *ies = &smf.sent[0].message.ies;
	uint8_t bytes[1024];
	struct fb_pfcp_writer out = {.start = bytes, .size = sizeof(bytes)};
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	put_text(&out, text);
	return smf.n_sent != 0 && memmem(ies->at, ies->length, bytes, out.length) != NULL;
}

const struct fb_rules *
installed(void)
{
	char id[16];

	snprintf(id, sizeof(id), "pfcp-%u", (uint32_t)smf.seid);
	return plane_find(&smf.plane, id);
}

static const struct fb_rule *
classify(enum fb_direction direction, struct fb_sdf_packet_end remote, struct fb_sdf_packet_end ue,
	 int qfi)
{
	struct fb_sdf_packet packet = {direction, remote, ue, .has_ports = true, .protocol = 17};

	return fb_rule_list_match(installed()->list, direction == FB_DOWNLINK ? FB_FROM_N6 : 0, qfi,
				  &packet);
}

const struct fb_rule *
downlink(const char *remote, int remote_port, const char *ue, int ue_port)
{
	return classify(FB_DOWNLINK, (struct fb_sdf_packet_end){ip(remote), .port = remote_port},
			(struct fb_sdf_packet_end){ip(ue), .port = ue_port}, -1);
}

const struct fb_rule *
uplink(const char *ue, int ue_port, const char *remote, int remote_port, int qfi)
{
	return classify(FB_UPLINK, (struct fb_sdf_packet_end){ip(remote), .port = remote_port},
			(struct fb_sdf_packet_end){ip(ue), .port = ue_port}, qfi);
}

const struct fb_rule *
rule_named(const char *id)
{
	const struct fb_rule_list *list = installed()->list;

	for (uint32_t i = 0; i < list->n_rules; i++)
		if (strcmp(list->rules[i].id, id) == 0)
			return &list->rules[i];
	fail_msg("there is no rule %s", id);
	abort();
}
