/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Gives the input as the body of every request that the policy services take, and as an NRF's
 * answer. The event loop never runs, so no peer is called.
 */
#include <stdio.h>

#include "codec/file.h"
#include "sbi/association.h"
#include "sbi/chf.h"

#define NEF "/3gpp-as-session-with-qos/v1/a/subscriptions"
#define BSF "/nbsf-management/v1/pcfBindings"
#define FLOW "[\"permit out 17 from any 5004 to any\"]"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char policy_text[] =
	"{version: 1, n3: {address: 192.0.2.1},"
	" services: {pcfs: [{uri: 'http://127.0.0.1:9'}], chf: 'http://127.0.0.1:9'},"
	" policyCounters: {data: {statuses: {low: {sessRules: {a: {authDefQos: {5qi: 8}}}}}}},"
	" sessions: [{id: a, tunnel: {peer: 192.0.2.2, teid: 1}, context:"
	"  {supi: imsi-999700000021309, dnn: ims, ipv4Address: 10.45.0.3, interGrpIds: [g]}}]}";

static struct {
	struct fb_sbi *sbi;
	char path[512]; /* of the resource that was last created */
	bool answered;
} rig;

static void
note_reply(struct fb_http_exchange *exchange)
{
	rig.answered = true;
	for (unsigned int i = 0; i < exchange->reply_headers.count; i++)
		if (strcmp(exchange->reply_headers.items[i].name, "location") == 0)
			snprintf(rig.path, sizeof(rig.path), "%s",
				 exchange->reply_headers.items[i].value +
					 strlen("http://127.0.0.1:1"));
}

static void
request(const char *method, const char *path, const char *more, const char *body)
{
	struct fb_http_exchange *exchange = fb_http_exchange_create(note_reply, NULL);

	exchange->method = strdup(method);
	exchange->target = fb_sbi_uri(path, "%s", more);
	evbuffer_add(exchange->body, body, strlen(body));
	rig.answered = false;
	fb_sbi_handle(rig.sbi, exchange);
	/* Only a request that is passed on to another PCF may wait. */
	if (!rig.answered && strncmp(path, NEF, strlen(NEF)) != 0)
		abort();
	fb_sbi_work(-1, 0, rig.sbi);
}

static void
call_back(const char *collection, const char *token, const char *operation, const char *body)
{
	char *path = fb_sbi_uri(collection, "/%s", token);

	request("POST", path, operation, body);
	free(path);
}

static void
exercise(const char *input)
{
	const struct fb_association *association =
		fb_map_next(&rig.sbi->associations, &(size_t){0});
	const struct fb_chf_subscriber *subscriber =
		fb_map_next(&rig.sbi->subscribers, &(size_t){0});

	fb_sbi_work(-1, 0, rig.sbi);
	call_back(FB_ASSOCIATION_CALLBACKS, association->token.s, "/update", input);
	call_back(FB_CHF_CALLBACKS, subscriber->token.s, "/notify", input);

	request("POST", FB_SBI_APP_SESSIONS, "",
		"{\"ascReqData\": {\"ueIpv4\": \"10.45.0.3\", \"medComponents\": {\"0\": "
		"{\"medType\": "
		"\"AUDIO\", \"marBwDl\": \"1 Mbps\", \"medSubComps\": {\"0\": {\"fDescs\": " FLOW
		"}}}}}}");
	request("POST", FB_SBI_APP_SESSIONS, "", input);
	request("PATCH", rig.path, "", input);
	request("PUT", rig.path, "/events-subscription", input);

	request("POST", BSF, "",
		"{\"ipv4Addr\": \"10.45.0.9\", \"dnn\": \"ims\", \"snssai\": {\"sst\": 1}, "
		"\"pcfFqdn\": \"localhost\"}");
	request("POST", BSF, "", input);
	request("PATCH", rig.path, "", input);
	request("GET", BSF "?", input, "");
	request("GET", BSF, "?ipv4Addr=10.45.0.3", "");

	request("POST", NEF, "",
		"{\"anyUeInd\": true, \"flowInfo\": [{\"flowId\": 1, \"flowDescriptions\": " FLOW
		"}]}");
	request("POST", NEF, "", input);
	request("PATCH", rig.path, "", input);
	request("PUT", rig.path, "", input);
	request("GET", NEF, "", "");
	call_back(FB_ASSOCIATION_CALLBACKS, association->token.s, "/terminate", input);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fb_sbi_config config = {.events = event_base_new(),
				       .policy = fb_policy_create(NULL),
				       .root = "http://127.0.0.1:1"};
	struct fb_timeline *timeline = fb_timeline_create();
	char *input = strndup((const char *)data, size);
	json_t *json = json_loads(input, 0, NULL);
	struct fb_sbi_pcfs pcfs = {0};
	struct fb_policy_file *file;

	if (fb_policy_file_parse("fuzz.yaml", policy_text, strlen(policy_text), NULL, &file,
				 NULL) ||
	    fb_policy_file_load(file, config.policy, timeline, NULL, NULL) ||
	    fb_sbi_create(&config, &rig.sbi, NULL))
		abort();
	exercise(input);
	fb_sbi_read_search_result(json, &pcfs);

	fb_sbi_pcfs_free(&pcfs);
	fb_sbi_destroy(rig.sbi);
	fb_timeline_destroy(timeline);
	fb_policy_destroy(config.policy);
	fb_policy_file_free(file);
	event_base_free(config.events);
	json_decref(json);
	free(input);
	return 0;
}
