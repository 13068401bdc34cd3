/* SPDX-License-Identifier: BSD-3-Clause */
/* Nnrf_NFDiscovery (TS 29.510 5.3), as its client. Sessions of one DNN and slice share a search. */
#include <stdio.h>

#include "sbi/core.h"

#define SERVICE "npcf-smpolicycontrol"
#define MAX_CANDIDATES 64
#define NO_PRIORITY 65536
/* Bounds on `validityPeriod`. A failure is remembered for the shortest. */
#define MIN_VALID_S 1
#define MAX_VALID_S 300

struct search {
	struct fb_sbi_task expiry;
	struct fb_sbi_call *call; /* NULL once it is answered */
	struct fb_sbi_tasks waiters;
	struct fb_sbi_pcfs pcfs;
	char uri[];
};

char *
fb_sbi_end_point_root(const char *scheme, const json_t *end_point, const char *fqdn)
{
	const char *ipv4 = fb_sbi_json_string(end_point, "ipv4Address");
	const char *ipv6 = fb_sbi_json_string(end_point, "ipv6Address");
	json_int_t port = json_integer_value(json_object_get(end_point, "port"));
	bool tls = strcmp(scheme, "https") == 0;
	/* Certificates name hosts, and an address needs no name server. */
	const char *host = tls && fqdn != NULL ? fqdn : ipv4 ?: ipv6 ?: fqdn;

	if (host == NULL)
		return NULL;
	return fb_sbi_uri("", host == ipv6 ? "%s://[%s]:%lld" : "%s://%s:%lld", scheme, host,
			  (long long)(port
					      ?: tls ? 443
						     : 80));
}

struct candidates {
	struct fb_pcf_candidate items[MAX_CANDIDATES];
	unsigned int count;
};

static bool
is_registered(const json_t *object, const char *status)
{
	return strcmp(fb_sbi_json_string(object, status) ?: "REGISTERED", "REGISTERED") == 0;
}

static const char *
first_of(const json_t *profile, const char *list)
{
	return json_string_value(json_array_get(json_object_get(profile, list), 0));
}

/* TS 29.510 6.2.6.2.4: what the service leaves out, the profile says. `service` may be NULL. */
static void
add_end_point(struct candidates *found, const json_t *profile, const json_t *service,
	      const json_t *end_point)
{
	const json_t *priority =
		json_object_get(service, "priority") ?: json_object_get(profile, "priority");
	const char *prefix = fb_sbi_json_string(service, "apiPrefix") ?: "";
	const char *fqdn = fb_sbi_json_string(service, "fqdn");
	json_t *whole = end_point != NULL ? json_deep_copy(end_point) : json_object();
	char *root, *uri = NULL;

	if (fqdn == NULL && json_object_get(whole, "ipv4Address") == NULL &&
	    json_object_get(whole, "ipv6Address") == NULL)
		fb_sbi_json_default(whole,
				    json_pack("{ss* ss*}", "ipv4Address",
					      first_of(profile, "ipv4Addresses"), "ipv6Address",
					      first_of(profile, "ipv6Addresses")));
	root = fb_sbi_end_point_root(fb_sbi_json_string(service, "scheme") ?: "http", whole,
				     fqdn ?: fb_sbi_json_string(profile, "fqdn"));
	/* Some NRFs put the whole root into `apiPrefix`. */
	if (strstr(prefix, "://") != NULL)
		uri = strdup(prefix);
	else if (root != NULL)
		uri = fb_sbi_uri(root, "/%s", prefix + (prefix[0] == '/'));
	if (uri != NULL && found->count < MAX_CANDIDATES)
		found->items[found->count++] = (struct fb_pcf_candidate){
			.uri = uri,
			.priority = json_is_integer(priority) ? json_integer_value(priority)
							      : NO_PRIORITY};
	else
		free(uri);
	json_decref(whole);
	free(root);
}

static void
add_service(struct candidates *found, const json_t *profile, const json_t *service)
{
	const json_t *end_points = json_object_get(service, "ipEndPoints");

	if (strcmp(fb_sbi_json_string(service, "serviceName") ?: "", SERVICE) != 0 ||
	    !is_registered(service, "nfServiceStatus"))
		return;
	for (size_t i = 0; i < FB_MAX(json_array_size(end_points), 1); i++)
		add_end_point(found, profile, service, json_array_get(end_points, i));
}

static void
add_profile(struct candidates *found, const json_t *profile)
{
	json_t *by_id = json_object_get(profile, "nfServiceList"), *service;
	json_t *listed = json_object_get(profile, "nfServices");
	const char *id;
	size_t i;

	if (!is_registered(profile, "nfStatus"))
		return;
	json_object_foreach(by_id, id, service)
		add_service(found, profile, service);
	json_array_foreach(listed, i, service)
		add_service(found, profile, service);
	if (by_id == NULL && listed == NULL)
		add_end_point(found, profile, NULL, NULL);
}

void
fb_sbi_read_search_result(const json_t *result, struct fb_sbi_pcfs *pcfs)
{
	struct candidates found = {0};
	const char *best[FB_SBI_MAX_PCFS];
	unsigned int n_best;
	json_t *profile;
	size_t i;

	json_array_foreach(json_object_get(result, "nfInstances"), i, profile)
		add_profile(&found, profile);
	n_best = fb_pcf_select(NULL, NULL, NULL, found.items, found.count, best, FB_DIM(best));
	for (i = 0; i < n_best; i++)
		if ((pcfs->uris[pcfs->count] = strdup(best[i])) != NULL)
			pcfs->count++;
	for (i = 0; i < found.count; i++)
		free((char *)found.items[i].uri);
}

void
fb_sbi_pcfs_free(struct fb_sbi_pcfs *pcfs)
{
	while (pcfs->count > 0)
		free((char *)pcfs->uris[--pcfs->count]);
}

static void
on_answer(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer)
{
	struct search *search = context;
	json_int_t valid_s = json_integer_value(json_object_get(answer->body, "validityPeriod"));

	search->call = NULL;
	if (answer->ok)
		fb_sbi_read_search_result(answer->body, &search->pcfs);
	if (search->pcfs.count == 0) {
		fb_sbi_warn(sbi, "the NRF names no PCF: %s", answer->summary);
		valid_s = 0;
	}
	while (!TAILQ_EMPTY(&search->waiters))
		fb_sbi_task_soon(sbi, TAILQ_FIRST(&search->waiters));
	fb_sbi_task_after(sbi, &search->expiry,
			  FB_MIN(FB_MAX(valid_s, MIN_VALID_S), MAX_VALID_S) * 1000);
}

static void
search_free(struct search *search)
{
	fb_sbi_call_cancel(search->call);
	fb_sbi_task_cancel(&search->expiry);
	fb_sbi_pcfs_free(&search->pcfs);
	free(search);
}

static void
expire(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	struct search *search = FB_CONTAINER_OF(task, struct search, expiry);

	fb_map_remove(&sbi->searches, fb_hash_text(search->uri), search);
	search_free(search);
}

static struct search *
search_start(struct fb_sbi *sbi, const char *uri)
{
	struct search *search = calloc(1, sizeof(*search) + strlen(uri) + 1);

	if (search == NULL)
		return NULL;
	memcpy(search->uri, uri, strlen(uri) + 1);
	search->expiry.run = expire;
	TAILQ_INIT(&search->waiters);
	search->call = fb_sbi_call(sbi, &(struct fb_sbi_request){.method = "GET",
								 .uri = strdup(uri),
								 .done = on_answer,
								 .context = search});
	if (search->call != NULL && fb_map_add(&sbi->searches, fb_hash_text(uri), search) == 0)
		return search;
	search_free(search);
	return NULL;
}

static char *
search_uri(const char *nrf, const char *dnn, const struct fb_snssai *slice)
{
	char *one = slice == NULL ? NULL : fb_encode_text(&fb_snssai_type, slice);
	char *slices = one == NULL ? NULL : fb_http_escape(one);
	char *name = dnn == NULL ? NULL : fb_http_escape(dnn);
	char *uri = fb_sbi_uri(nrf,
			       "/nnrf-disc/v1/nf-instances?target-nf-type=PCF&requester-nf-type=SMF"
			       "&service-names=" SERVICE "%s%s%s%s%s",
			       name ? "&dnn=" : "", name ?: "", slices ? "&snssais=%5B" : "",
			       slices ?: "", slices ? "%5D" : "");

	free(one);
	free(slices);
	free(name);
	return uri;
}

bool
fb_sbi_discover_pcfs(struct fb_sbi *sbi, const char *dnn, const struct fb_snssai *slice,
		     struct fb_sbi_task *waiter, struct fb_sbi_pcfs *pcfs)
{
	const char *nrf = fb_sbi_services(sbi)->nrf;
	char *uri = nrf == NULL ? NULL : search_uri(nrf, dnn, slice);
	struct search *search = NULL;

	if (uri != NULL)
		search = fb_sbi_find(&sbi->searches, uri, offsetof(struct search, uri))
				 ?: search_start(sbi, uri);
	free(uri);
	*pcfs = search != NULL ? search->pcfs : (struct fb_sbi_pcfs){0};
	if (search == NULL || search->call == NULL)
		return true;
	fb_sbi_task_wait(&search->waiters, waiter);
	return false;
}

/* New settings are the operator's way to have us look again. */
static void
survey(struct fb_sbi *sbi)
{
	struct search *search;

	FB_MAP_FOREACH(search, &sbi->searches)
		if (search->call == NULL)
			fb_sbi_task_soon(sbi, &search->expiry);
}

static void
clear(struct fb_sbi *sbi, bool farewell FB_UNUSED)
{
	struct search *search;

	FB_MAP_FOREACH(search, &sbi->searches)
		search_free(search);
	fb_map_clear(&sbi->searches);
}

const struct fb_sbi_service fb_sbi_nrf = {.survey = survey, .clear = clear};
