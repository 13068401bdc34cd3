/* SPDX-License-Identifier: BSD-3-Clause */
/* The sessions that a spec with a `count` stands for. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "policy/types.h"

#define MAX_DIGITS 20

/* Each function below counts up one member of a fresh copy. The first failure is kept here. */
struct counter {
	uint64_t n;
	int result;
	struct fb_error *err;
};

static void
run_out(struct counter *counter, const char *what)
{
	if (counter->result == 0)
		counter->result = fb_fail(counter->err, -ERANGE,
					  "count: too high for %s, which would run out", what);
}

/* Puts `value` at `member` and returns it, to be written to. */
static void *
renew(struct counter *counter, void *member, void *value)
{
	if (value != NULL)
		fb_value_replace(member, value);
	else if (counter->result == 0)
		counter->result = fb_fail(counter->err, -ENOMEM, "out of memory");
	return value;
}

static void *
renew_record(struct counter *counter, void *member, const void *record)
{
	if (record == NULL)
		return NULL;
	return renew(counter, member, fb_record_copy(fb_value_type(record), record));
}

/* Adds `n` to the decimal digits from `first` to before `end`, and returns what doesn't fit. */
static uint64_t
add_decimal(const char *first, char *end, uint64_t n)
{
	for (; end > first && n != 0; n /= 10) {
		n += *--end - '0';
		*end = (char)('0' + n % 10);
	}
	return n;
}

static void
append_number(struct counter *counter, const char **member)
{
	size_t length = strlen(*member), n_digits = 1;
	char *text = malloc(length + MAX_DIGITS + 2);

	if (text == NULL) {
		renew(counter, member, NULL);
		return;
	}
	for (uint64_t rest = counter->n; rest >= 10; rest /= 10)
		n_digits++;
	*stpcpy(text, *member) = '-';
	memset(text + length + 1, '0', n_digits);
	add_decimal(text + length + 1, text + length + 1 + n_digits, counter->n);
	renew(counter, member, fb_text_create(text, length + 1 + n_digits));
	free(text);
}

/* An identity counts in its last run of digits, which keeps its width. */
static void
count_identity(struct counter *counter, const char **member, const char *what)
{
	size_t first, end;
	char *text;

	if (*member == NULL)
		return;
	end = strcspn(*member, "@");
	while (end > 0 && !isdigit((unsigned char)(*member)[end - 1]))
		end--;
	for (first = end; first > 0 && isdigit((unsigned char)(*member)[first - 1]);)
		first--;
	if (first == end) {
		append_number(counter, member);
		return;
	}
	text = renew(counter, member, fb_text_from(*member));
	if (text != NULL && add_decimal(text + first, text + end, counter->n) != 0)
		run_out(counter, what);
}

static void
count_teid(struct counter *counter, struct fb_opt *teid, const char *what)
{
	if (teid->set && (uint64_t)teid->value + counter->n > UINT32_MAX)
		run_out(counter, what);
	else if (teid->set)
		*teid = FB_OPT(teid->value + counter->n);
}

/* An IP address, a prefix or a MAC address. */
static void
count_address(struct counter *counter, void *member, const void *address, const char *what)
{
	const struct fb_type *type = address != NULL ? fb_value_type(address) : NULL;
	void *copy = type != NULL ? renew(counter, member, fb_value_from(type, address)) : NULL;
	bool fits;

	if (copy == NULL)
		return;
	if (type->kind == FB_KIND_MAC) {
		uint64_t number = fb_mac_to_number(copy) + counter->n;

		fits = number >> 48 == 0;
		*(struct fb_mac *)copy = fb_mac_from_number(number);
	} else if (type->kind == FB_KIND_IP) {
		struct fb_prefix host = fb_prefix_of(copy, fb_ip_bits(copy));

		fits = fb_prefix_advance(&host, counter->n);
		*(struct fb_ip *)copy = host.ip;
	} else {
		fits = fb_prefix_advance(copy, counter->n);
	}
	if (!fits)
		run_out(counter, what);
}

static void
count_addresses(struct counter *counter, const struct fb_list **member, const char *what)
{
	const struct fb_list *from = fb_value_hold(*member);
	struct fb_list *list;

	if (from == NULL)
		return;
	list = renew(counter, member, fb_list_create(fb_value_type(from), from->count));
	for (size_t i = 0; list != NULL && i < list->count; i++)
		count_address(counter, &list->items[i], from->items[i].value, what);
	fb_value_release(from);
}

static void
count_context(struct counter *counter, const struct fb_context **member)
{
	struct fb_context *context = renew_record(counter, member, *member);

	if (context == NULL)
		return;
	count_identity(counter, &context->supi, "supi");
	count_identity(counter, &context->gpsi, "gpsi");
	count_address(counter, &context->ipv4_address, context->ipv4_address, "ipv4Address");
	count_address(counter, &context->ipv6_prefix, context->ipv6_prefix, "ipv6AddressPrefix");
	count_addresses(counter, &context->ipv4_frame_routes, "ipv4FrameRouteList");
	count_addresses(counter, &context->ipv6_frame_routes, "ipv6FrameRouteList");
}

static void
count_tunnel(struct counter *counter, const struct fb_tunnel_spec **member)
{
	struct fb_tunnel_spec *tunnel = renew_record(counter, member, *member);

	if (tunnel == NULL)
		return;
	count_teid(counter, &tunnel->teid, "teid");
	count_teid(counter, &tunnel->local_teid, "localTeid");
}

static void
count_bearers(struct counter *counter, const struct fb_eps_spec **member)
{
	struct fb_eps_spec *eps = renew_record(counter, member, *member);
	const struct fb_dict *from = eps != NULL ? fb_value_hold(eps->teids) : NULL;
	struct fb_dict *teids;

	if (from == NULL)
		return;
	teids = renew(counter, &eps->teids, fb_dict_with_room(fb_value_type(from), from->count));
	for (size_t i = 0; teids != NULL && i < from->count; i++) {
		fb_dict_append(teids, from->entries[i].key, from->entries[i].item);
		count_teid(counter, &teids->entries[i].item.opt, "eps.teids");
	}
	fb_value_release(from);
}

int
fb_session_spec_nth(const struct fb_session_spec *spec, uint64_t n,
		    const struct fb_session_spec **nth, struct fb_error *err)
{
	struct fb_session_spec *copy = fb_record_copy(&fb_session_spec_type, spec);
	struct counter counter = {.n = n, .err = err};

	if (copy == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	copy->count = (struct fb_opt){0};
	if (copy->id != NULL)
		append_number(&counter, &copy->id);
	count_context(&counter, &copy->context);
	count_tunnel(&counter, &copy->tunnel);
	count_tunnel(&counter, &copy->tunnel_non3gpp);
	count_addresses(&counter, &copy->ue_macs, "ueMacs");
	count_address(&counter, &copy->dstt_mac, copy->dstt_mac, "dsttMac");
	count_bearers(&counter, &copy->eps);
	if (counter.result < 0)
		fb_value_release(copy);
	else
		*nth = copy;
	return counter.result;
}
