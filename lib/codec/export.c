/* SPDX-License-Identifier: BSD-3-Clause */
/* The engine's state as JSON documents, which are streamed, with an entry on each line. */
#include "codec/encode.h"

#include <errno.h>
#include <stdlib.h>

#include "codec/layout.h"

struct writer {
	FILE *out;
	const char *separator; /* before the next member or entry */
	int result;
};

/* Takes over `json`. */
static void
write_json(struct writer *w, json_t *json)
{
	char *text = json_dumps(json, FB_DUMP_FLAGS);

	if (text == NULL)
		w->result = -ENOMEM;
	else if (fputs(text, w->out) == EOF)
		w->result = -EIO;
	free(text);
	json_decref(json);
}

static void
write_members(struct writer *w, const struct fb_type *type, const void *record)
{
	json_t *members = record != NULL ? fb_encode(type, record) : NULL, *member;
	const char *name;

	if (members == NULL)
		w->result = -ENOMEM;
	json_object_foreach(members, name, member) {
		if (json_is_object(member) && json_object_size(member) == 0)
			continue;
		fprintf(w->out, "%s\"%s\": ", w->separator, name);
		write_json(w, json_incref(member));
		w->separator = ",\n";
	}
	json_decref(members);
}

static void
begin_section(struct writer *w, const char *name)
{
	fprintf(w->out, ",\n\"%s\": [", name);
	w->separator = "\n";
}

static void
write_entry(struct writer *w, const struct fb_type *type, const void *entry)
{
	fputs(w->separator, w->out);
	w->separator = ",\n";
	write_json(w, entry != NULL ? fb_encode(type, entry) : NULL);
}

static void
write_counters(struct writer *w, const struct fb_policy *policy)
{
	size_t cursor = 0;
	const struct fb_counter_status *counter = fb_policy_next_counter(policy, &cursor);

	if (counter == NULL)
		return;
	begin_section(w, "counters");
	for (; counter != NULL && w->result == 0; counter = fb_policy_next_counter(policy, &cursor))
		write_entry(w, &fb_counter_status_type, counter);
	fputs("]", w->out);
}

static void
write_sessions(struct writer *w, const struct fb_policy *policy)
{
	const struct fb_policy_session *session;
	size_t cursor = 0;

	begin_section(w, "sessions");
	while (w->result == 0 && (session = fb_policy_next(policy, &cursor)) != NULL) {
		const struct fb_session_spec *spec = fb_session_export(policy, session);

		write_entry(w, &fb_session_spec_type, spec);
		fb_value_release(spec);
	}
	fputs("]", w->out);
}

static void
write_apps(struct writer *w, const struct fb_policy *policy)
{
	const struct fb_app_session *app = NULL;

	begin_section(w, "appSessions");
	while (w->result == 0 && (app = fb_policy_next_app(policy, app)) != NULL)
		write_entry(w, &fb_app_spec_type, app->spec);
	fputs("]", w->out);
}

static int
finish(struct writer *w)
{
	fputs("}\n", w->out);
	return w->result == 0 && ferror(w->out) ? -EIO : w->result;
}

int
fb_policy_export(const struct fb_policy *policy, const struct fb_plane_config *plane, FILE *out)
{
	const struct fb_file_head *head = fb_head_from_plane(plane);
	struct writer w = {.out = out, .separator = "{"};

	write_members(&w, &fb_file_head_type, head);
	fb_value_release(head);
	write_members(&w, &fb_settings_type, fb_policy_settings(policy));
	write_counters(&w, policy);
	write_sessions(&w, policy);
	write_apps(&w, policy);
	return finish(&w);
}

/* All but the id, which is all that differs between sessions that share a binding. */
static char *
binding_text(const struct fb_policy_session *session)
{
	json_t *json = fb_encode_session(session);
	char *text = json_object_del(json, "id") == 0 ? json_dumps(json, JSON_COMPACT) : NULL;

	json_decref(json);
	return text;
}

static void
write_session_bindings(struct writer *w, const struct fb_policy *policy)
{
	const struct fb_policy_session *session;
	const struct fb_binding *binding = NULL;
	char *text = NULL;
	size_t cursor = 0;

	while (w->result == 0 && (session = fb_policy_next(policy, &cursor)) != NULL) {
		if (text == NULL || fb_session_binding(session) != binding) {
			binding = fb_session_binding(session);
			free(text);
			text = binding_text(session);
		}
		if (text == NULL) {
			w->result = -ENOMEM;
			break;
		}
		fprintf(w->out, "%s{\"id\":", w->separator);
		w->separator = ",\n";
		write_json(w, json_string(fb_session_id(session)));
		fprintf(w->out, ",%s", text + 1);
	}
	free(text);
}

static void
write_list(struct writer *w, const char *name, json_t *list)
{
	json_t *item;
	size_t i;

	begin_section(w, name);
	json_array_foreach(list, i, item) {
		fputs(i > 0 ? ",\n" : "\n", w->out);
		write_json(w, json_incref(item));
	}
	fputs("]", w->out);
}

int
fb_write_bindings(const struct fb_policy *policy, json_t *app_sessions, json_t *warnings, FILE *out)
{
	struct writer w = {.out = out, .separator = "\n"};

	fputs("{\"sessions\": [", out);
	write_session_bindings(&w, policy);
	fputs("]", out);
	write_list(&w, "appSessions", app_sessions);
	write_list(&w, "warnings", warnings);
	return finish(&w);
}
