/* SPDX-License-Identifier: BSD-3-Clause */
#include "harness.h"

#include "codec/decode.h"

#define MAX_SENT 256

struct fb_policy *policy;
struct fb_error error;
unsigned int puts_until_refusal, allocations_until_failure;

static struct fb_rules *sink_rules[MAX_SENT];
static const void **kept;
static size_t n_kept;
static const struct fb_decision *pending;
static char changes[4096];

/* The linker sends the allocations of the libraries here. */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);

static bool
is_due(unsigned int *countdown)
{
	return *countdown != 0 && --*countdown == 0;
}

void *
__wrap_malloc(size_t size)
{
	return is_due(&allocations_until_failure) ? NULL : __real_malloc(size);
}

void *
__wrap_calloc(size_t count, size_t size)
{
	return is_due(&allocations_until_failure) ? NULL : __real_calloc(count, size);
}

static struct fb_rules **
sink_slot(const char *id)
{
	struct fb_rules **empty = NULL;

	for (struct fb_rules **slot = sink_rules; slot < sink_rules + MAX_SENT; slot++) {
		if (*slot != NULL && strcmp((*slot)->id, id) == 0)
			return slot;
		if (*slot == NULL && empty == NULL)
			empty = slot;
	}
	if (empty == NULL)
		abort();
	return empty;
}

static void
sink_remove(void *context FB_UNUSED, const char *id)
{
	struct fb_rules **slot = sink_slot(id);

	assert_non_null(*slot);
	fb_rules_free(*slot);
	*slot = NULL;
}

static int
sink_put(void *context FB_UNUSED, const struct fb_rules *rules, struct fb_error *err)
{
	struct fb_rules **slot = sink_slot(rules->id), *copy;

	assert_int_equal(fb_rule_list_check(rules->list, NULL), 0);
	for (const struct fb_rule *r = rules->list->rules;
	     r < rules->list->rules + rules->list->n_rules; r++)
		assert_true(r->direction == FB_DOWNLINK ? r->egress < rules->n_tunnels
							: r->ingress < rules->n_local_teids);
	copy = is_due(&puts_until_refusal) ? NULL : fb_rules_copy(rules);
	if (copy == NULL)
		return fb_fail(err, -ENOMEM, "the sink is full");
	fb_rules_free(*slot);
	*slot = copy;
	return 0;
}

static void
log_change(void *context FB_UNUSED, const struct fb_change *change)
{
	static const char *const names[] = {"started",      "changed",        "ended",
					    "reported",     "app started",    "app changed",
					    "app released", "app terminated", "app allocated",
					    "app lost",     "counter"};
	const char *subject = change->app != NULL       ? change->app->spec->id
			      : change->counter != NULL ? change->counter->counter_id
							: fb_session_id(change->session);
	size_t length = strlen(changes);

	snprintf(changes + length, sizeof(changes) - length, "%s %s%s%s; ",
		 change->replaced ? "replaced" : names[change->kind], subject,
		 change->report != NULL ? " " : "",
		 change->report != NULL ? change->report->rule_id : "");
}

int
set_up(void **state FB_UNUSED)
{
	static struct fb_policy_observer observer = {.changed = log_change};

	puts_until_refusal = allocations_until_failure = 0;
	changes[0] = '\0';
	policy = fb_policy_create(&(struct fb_rules_sink){sink_put, sink_remove, NULL});
	fb_policy_observe(policy, &observer);
	return 0;
}

int
tear_down(void **state FB_UNUSED)
{
	fb_policy_destroy(policy);
	for (size_t i = 0; i < MAX_SENT; i++) {
		fb_rules_free(sink_rules[i]);
		sink_rules[i] = NULL;
	}
	forget();
	return 0;
}

void
forget(void)
{
	while (n_kept > 0)
		fb_value_release(kept[--n_kept]);
	free(kept);
	kept = NULL;
	pending = NULL;
}

const void *
keep(const void *value)
{
	const void **more = reallocarray(kept, n_kept + 1, sizeof(*kept));

	if (more == NULL || value == NULL)
		abort();
	kept = more;
	return kept[n_kept++] = value;
}

const char *
text(const char *format, ...)
{
	const char *value;
	va_list arguments;
	char *plain;

	va_start(arguments, format);
	assert_true(vasprintf(&plain, format, arguments) >= 0);
	va_end(arguments);
	value = keep(fb_text_from(plain));
	free(plain);
	return value;
}

const void *
value_of(const struct fb_type *type, const char *json)
{
	char *copy = (char *)text("%s", json);
	const void *value = NULL;
	struct fb_error why;

	for (char *quote = copy; (quote = strchr(quote, '\'')) != NULL;)
		*quote = '"';
	if (fb_decode_text(type, copy, strlen(copy),
			   &(struct fb_decode_options){.update = type == &fb_decision_type ||
								 type == &fb_app_request_type},
			   &value, &why) < 0)
		fail_msg("%s in %s", why.text, copy);
	return keep(value);
}

static const void *
record_of(const struct fb_type *type, const char *members)
{
	return value_of(type, text("{%s}", members));
}

/* As a merge, but the nulls stay. Two changes to one entry aren't combined: the later wins. */
static const struct fb_dict *
join(const struct fb_dict *dict, const struct fb_dict *more)
{
	for (size_t i = 0; i < more->count; i++)
		dict = keep(fb_dict_with(fb_value_type(more), dict, more->entries[i].key,
					 more->entries[i].item));
	return dict;
}

void
decide(const char *members)
{
	const struct fb_decision *more = record_of(&fb_decision_type, members);
	struct fb_decision *sum = fb_record_copy(&fb_decision_type, pending);

	for (unsigned int i = 0; i < fb_decision_type.n_members; i++) {
		const struct fb_member *member = &fb_decision_type.members[i];
		union fb_slot *slot = fb_member_slot(sum, member);
		const void *added = fb_member_slot(more, member)->value;

		if (added != NULL && added != FB_NULL && member->type->kind == FB_KIND_DICT)
			added = join(slot->value, added);
		if (added != NULL)
			fb_value_replace(slot, fb_value_hold(added));
	}
	pending = keep(sum);
}

void
rule_with(const char *id, unsigned int precedence, const char *qos, const char *pcc, const char *tc)
{
	const char *filters =
		text("'flowInfos':[" FILTER("17 from any %u to assigned") "],", precedence);

	decide(text("'pccRules':{'%s':{%s%s%s%s'precedence':%u,'refQosData':['%s']}},'qosDecs':{'%"
		    "s':{%s}}",
		    id, strstr(pcc, "flowInfos") == NULL ? filters : "", pcc,
		    *pcc != '\0' ? "," : "", *tc != '\0' ? text("'refTcData':['%s'],", id) : "",
		    precedence, id, id, qos));
	if (*tc != '\0')
		decide(text("'traffContDecs':{'%s':{%s}}", id, tc));
}

void
rule(const char *id, unsigned int precedence, const char *qos)
{
	rule_with(id, precedence, qos, "", "");
}

void
change_qos(const char *id, const char *qos)
{
	decide(text("'qosDecs':{'%s':{%s}}", id, qos));
}

void
remove_rule(const char *id)
{
	decide(text("'pccRules':{'%s':null},'qosDecs':{'%s':null}", id, id));
}

static void
succeed(int result)
{
	if (result < 0)
		fail_msg("%s", error.text);
}

void
configure(const char *members)
{
	succeed(fb_policy_configure(policy, record_of(&fb_settings_type, members), &error));
}

static int
put(const struct fb_session_spec *base, const char *members)
{
	struct fb_session_spec *spec = fb_record_copy(
		&fb_session_spec_type,
		keep(fb_value_merge(base, record_of(&fb_session_spec_type, members))));

	if (pending != NULL)
		fb_value_replace(&spec->decision, fb_value_hold(pending));
	pending = NULL;
	return fb_policy_put_session(policy, keep(spec), &error);
}

int
try_session(const char *members)
{
	return put(NULL, members);
}

void
start(const char *members)
{
	succeed(put(record_of(&fb_session_spec_type,
			      "'id':'s','context':{'ipv4Address':'10.45.0.2'},"
			      "'tunnel':{'peer':'192.0.2.10','teid':100,'localTeid':1}"),
		    members));
}

int
try_update(void)
{
	const struct fb_decision *decision = pending;

	pending = NULL;
	return fb_policy_update(policy, "s", decision, &error);
}

void
update(void)
{
	succeed(try_update());
}

int
try_event(const char *members)
{
	const struct fb_event *value = record_of(&fb_event_type, members);

	return fb_policy_apply(policy,
			       value->session == NULL && value->app_session == NULL ? "s" : NULL,
			       value, &error);
}

void
event(const char *members)
{
	succeed(try_event(members));
}

int
try_app(const char *id, const char *members)
{
	return fb_policy_put_app(
		policy, record_of(&fb_app_spec_type, text("'id':'%s',%s", id, members)), &error);
}

int
request(const char *id, const char *members)
{
	return try_app(id, text("'ascReqData':{%s}", members));
}

const struct fb_binding *
binding(const char *session)
{
	const struct fb_policy_session *found = fb_policy_find(policy, session);

	assert_non_null(found);
	return fb_session_binding(found);
}

const struct fb_qos_flow *
flow(unsigned int id)
{
	const struct fb_qos_flow *found = fb_binding_flow(binding("s"), id);

	assert_non_null(found);
	return found;
}

const char *
describe(const struct fb_binding *bound)
{
	char *plain;
	size_t size;
	FILE *out = open_memstream(&plain, &size);
	const char *value;

	for (uint32_t i = 0; i < bound->n_flows; i++) {
		const char *comma = "";

		fprintf(out, "%s%u:", i > 0 ? " " : "", bound->flows[i].id);
		for (uint32_t j = 0; j < bound->n_rules; j++) {
			if (bound->rules[j].flow == bound->flows[i].id) {
				fprintf(out, "%s%s", comma, bound->rules[j].rule->id);
				comma = ",";
			}
		}
	}
	for (const struct fb_rule_report *report = bound->reports;
	     report < bound->reports + bound->n_reports; report++)
		fprintf(out, " %c%s=%s", report->active ? '~' : '!', report->rule_id,
			report->failure_code);
	fclose(out);
	value = text("%s", plain);
	free(plain);
	return value;
}

static void
collect(void *context, const struct fb_policy_session *session FB_UNUSED, const char *warning)
{
	const char **all = context;

	*all = text("%s%s\n", *all, warning);
}

const char *
warnings(const char *session, bool once)
{
	const char *all = "";

	fb_session_warnings(fb_policy_find(policy, session), once, collect, &all);
	return all;
}

const char *
heard(void)
{
	const char *all = text("%s", changes);

	changes[0] = '\0';
	return all;
}

const struct fb_rules *
sent(const char *session)
{
	return *sink_slot(session);
}

const struct fb_rule *
match(enum fb_direction direction, unsigned int port)
{
	struct fb_sdf_packet packet = {
		.direction = direction,
		.remote = {.ip = {FB_IPV4, {198, 51, 100, 1}}, .port = port},
		.ue = {.ip = {FB_IPV4, {10, 45, 0, 2}}, .port = 40000},
		.has_ports = true,
		.protocol = 17,
	};

	return fb_rule_list_match(sent("s")->list, direction == FB_DOWNLINK ? FB_FROM_N6 : 0, -1,
				  &packet);
}
