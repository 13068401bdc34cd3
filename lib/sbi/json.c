/* SPDX-License-Identifier: BSD-3-Clause */
/* JSON as 3GPP's APIs use it: merge patches and times. */
#include <ctype.h>
#include <time.h>

#include "sbi/core.h"

json_t *
fb_sbi_json_rename(json_t *to, const json_t *from, const struct fb_sbi_renaming *members,
		   size_t n_members)
{
	for (size_t i = 0; i < n_members; i++) {
		json_t *value = json_object_get(from, members[i].from);

		if (value != NULL && json_object_set(to, members[i].to, value) != 0) {
			json_decref(to);
			return NULL;
		}
	}
	return to;
}

int
fb_sbi_json_default(json_t *object, json_t *defaults)
{
	return json_object_update_missing_new(object, defaults) == 0 ? 0 : -ENOMEM;
}

int
fb_sbi_json_text(const json_t *json, char **text, struct fb_error *err)
{
	*text = json_dumps(json, JSON_COMPACT);
	if (*text == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	if (strlen(*text) <= FB_SBI_MAX_RESOURCE)
		return 0;
	free(*text);
	*text = NULL;
	return fb_fail(err, -EMSGSIZE, "a resource may have %d bytes", FB_SBI_MAX_RESOURCE);
}

int
fb_sbi_json_merge(json_t *target, json_t *patch)
{
	const char *name;
	json_t *value;

	json_object_foreach(patch, name, value) {
		if (json_is_null(value)) {
			json_object_del(target, name);
		} else if (!json_is_object(value)) {
			if (json_object_set(target, name, value) != 0)
				return -ENOMEM;
		} else if ((!json_is_object(json_object_get(target, name)) &&
			    json_object_set_new(target, name, json_object()) != 0) ||
			   fb_sbi_json_merge(json_object_get(target, name), value) != 0) {
			return -ENOMEM;
		}
	}
	return 0;
}

int
fb_sbi_json_keeps(const json_t *target, const json_t *patch, const char *const *names,
		  size_t n_names, struct fb_error *err)
{
	for (size_t i = 0; i < n_names; i++) {
		const json_t *value = json_object_get(patch, names[i]);

		if (value != NULL &&
		    !json_equal(value, json_object_get(target, names[i]) ?: json_null()))
			return fb_fail(err, -EROFS, "%s: can't be changed", names[i]);
	}
	return 0;
}

json_t *
fb_sbi_json_replacement(json_t *from, json_t *to)
{
	json_t *patch = json_copy(to), *old;
	const char *name;

	json_object_foreach(from, name, old) {
		json_t *new = json_object_get(to, name);

		if (new != NULL && !(json_is_object(old) && json_is_object(new)))
			continue;
		if (json_object_set_new(patch, name,
					new == NULL ? json_null()
						    : fb_sbi_json_replacement(old, new)) != 0) {
			json_decref(patch);
			return NULL;
		}
	}
	return patch;
}

bool
fb_sbi_json_has(const json_t *array, const char *text)
{
	for (size_t i = 0; i < json_array_size(array); i++)
		if (strcmp(json_string_value(json_array_get(array, i)) ?: "", text) == 0)
			return true;
	return false;
}

bool
fb_sbi_parse_time(const char *text, int64_t *ms)
{
	struct tm time = {0};
	const char *rest = strptime(text, "%Y-%m-%d", &time);
	int fraction_ms = 0;
	long offset;

	if (rest == NULL || (toupper((unsigned char)*rest) != 'T' && *rest != ' '))
		return false;
	rest = strptime(rest + 1, "%H:%M:%S", &time);
	if (rest != NULL && *rest == '.')
		for (int weight = 100; isdigit((unsigned char)*++rest); weight /= 10)
			fraction_ms += (*rest - '0') * weight;
	if (rest != NULL)
		rest = *rest == 'z' ? rest + 1 : strptime(rest, "%z", &time);
	if (rest == NULL || *rest != '\0')
		return false;
	offset = time.tm_gmtoff;
	*ms = ((int64_t)timegm(&time) - offset) * 1000 + fraction_ms;
	return true;
}
