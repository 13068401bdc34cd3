/* SPDX-License-Identifier: BSD-3-Clause */
#include <ctype.h>
#include <errno.h>
#include <pthread.h>
#include <rte_telemetry.h>
#include <rte_version.h>
#include <stdio.h>
#include <string.h>

#include "admin/metrics.h"

#if RTE_VERSION < RTE_VERSION_NUM(23, 3, 0, 0)
#define rte_tel_data_add_dict_uint rte_tel_data_add_dict_u64
#endif

static const struct command {
	const char *name;
	const char *section; /* of the figures */
	const char *help;
} commands[] = {
	{"/flowbind/packets", "packets", "What became of frames. No parameters"},
	{"/flowbind/drops", "drops", "Drops by reason. No parameters"},
	{"/flowbind/classifiers", "classifiers", "Packets by classifier. No parameters"},
	{"/flowbind/workers", "workers", "Frames by worker. No parameters"},
	{"/flowbind/ports", "ports", "Counters of N6 and N3. No parameters"},
	{"/flowbind/5qi", "5qi", "Packets and bytes by 5QI. No parameters"},
	{"/flowbind/tables", "tables", "Sessions, tries and updates. No parameters"},
	{"/flowbind/update_times", "updateTimes", "Updates within so many ns. No parameters"},
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static json_t *published;

struct name {
	char s[64];
};

/* Telemetry's names are in snake case, and may hold no punctuation. */
static struct name
name_of(const char *key)
{
	struct name name = {""};

	for (size_t at = 0; *key != '\0' && at + 2 < sizeof(name.s); key++) {
		if (isupper((unsigned char)*key))
			name.s[at++] = '_';
		name.s[at++] = isalnum((unsigned char)*key) ? tolower((unsigned char)*key) : '_';
	}
	return name;
}

static int
convert(json_t *object, struct rte_tel_data *dict)
{
	int result = rte_tel_data_start_dict(dict);
	const char *key;
	json_t *item;

	json_object_foreach(object, key, item) {
		if (result < 0)
			break;
		if (!json_is_object(item)) {
			result = rte_tel_data_add_dict_uint(dict, name_of(key).s,
							    json_integer_value(item));
			continue;
		}

		struct rte_tel_data *inner = rte_tel_data_alloc();

		result = inner != NULL ? convert(item, inner) : -ENOMEM;
		if (result == 0)
			result = rte_tel_data_add_dict_container(dict, name_of(key).s, inner, 0);
		if (result < 0)
			rte_tel_data_free(inner);
	}
	return result;
}

static int
answer(const char *name, const char *parameters, struct rte_tel_data *reply)
{
	int result = -ENOENT;

	(void)parameters;
	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < FB_DIM(commands) && published != NULL; i++)
		if (strcmp(commands[i].name, name) == 0)
			result = convert(json_object_get(published, commands[i].section), reply);
	pthread_mutex_unlock(&lock);
	return result;
}

static void
register_commands(void)
{
	for (size_t i = 0; i < FB_DIM(commands); i++)
		rte_telemetry_register_cmd(commands[i].name, answer, commands[i].help);
}

void
fb_telemetry_publish(json_t *figures)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	json_t *old = published;

	pthread_once(&once, register_commands);
	pthread_mutex_lock(&lock);
	published = figures;
	pthread_mutex_unlock(&lock);
	json_decref(old);
}
