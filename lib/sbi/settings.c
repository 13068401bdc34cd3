/* SPDX-License-Identifier: BSD-3-Clause */
/* The policy file's `services`: its defaults, its checks, and which hosts it lets us call. */
#include <stdarg.h>
#include <stdio.h>

#include "sbi/core.h"

#define NS_PER_MS 1000000
#define DEFAULT_TIMEOUT_MS 2000
#define MAX_TIMEOUT_MS 60000
#define DEFAULT_RETRIES 2
#define MAX_ROOT 400

static const struct fb_prefix loopback[] = {
	{{FB_IPV4, {127}}, 8},
	{{FB_IPV6, {[15] = 1}}, 128},
};

static const struct fb_services *
services_of(const struct fb_settings *settings)
{
	static const struct fb_services none;

	return settings != NULL && settings->services != NULL ? settings->services : &none;
}

const struct fb_services *
fb_sbi_services(const struct fb_sbi *sbi)
{
	return services_of(fb_policy_settings(sbi->policy));
}

static uint64_t
timeout_ms(const struct fb_services *services)
{
	return services->timeout_ns.set ? services->timeout_ns.value / NS_PER_MS
					: DEFAULT_TIMEOUT_MS;
}

unsigned int
fb_sbi_timeout_ms(const struct fb_sbi *sbi)
{
	return timeout_ms(fb_sbi_services(sbi));
}

unsigned int
fb_sbi_retries(const struct fb_sbi *sbi)
{
	return fb_opt_or(fb_sbi_services(sbi)->retries, DEFAULT_RETRIES);
}

static bool
is_wildcard(const struct fb_h2_origin *origin)
{
	return origin->ip.family != FB_NO_IP &&
	       fb_ip_equal(&origin->ip, &(struct fb_ip){.family = origin->ip.family});
}

static int
check_root(const char *uri, struct fb_error *err)
{
	struct fb_h2_origin origin;

	if (uri == NULL)
		return 0;
	if (fb_h2_uri_parse(uri, &origin, NULL, err) != 0)
		return -EINVAL;
	if (strlen(uri) > MAX_ROOT || strchr(uri, '?') != NULL)
		return fb_fail(err, -EINVAL, "an API root has no query, and at most %d bytes",
			       MAX_ROOT);
	return 0;
}

static int
check_host(const char *text, struct fb_error *err)
{
	const char *name = strncmp(text, "*.", 2) == 0 ? text + 2 : text;
	struct fb_h2_origin origin;
	struct fb_prefix prefix;
	char uri[300];

	snprintf(uri, sizeof(uri), "http://%s", name);
	if (fb_prefix_parse(text, &prefix, NULL) == 0 ||
	    (fb_h2_uri_parse(uri, &origin, NULL, NULL) == 0 && strcasecmp(origin.host, name) == 0))
		return 0;
	return fb_fail(err, -EINVAL, "\"%s\" is not an address, a prefix, a host name or *.DOMAIN",
		       text);
}

static int
check_members(const struct fb_services *services, struct fb_error *err)
{
	const char *const roots[][2] = {
		{"apiRoot", services->api_root}, {"nrf", services->nrf}, {"chf", services->chf}};

	for (size_t i = 0; i < FB_DIM(roots); i++) {
		if (check_root(roots[i][1], err) != 0) {
			fb_error_prefix(err, "services.%s", roots[i][0]);
			return -EINVAL;
		}
	}
	for (size_t i = 0; i < fb_list_count(services->pcfs); i++) {
		const struct fb_pcf_spec *pcf = services->pcfs->items[i].value;

		if (check_root(pcf->uri, err) != 0) {
			fb_error_prefix(err, "services.pcfs[%zu].uri", i);
			return -EINVAL;
		}
	}
	for (size_t i = 0; i < fb_list_count(services->allowed_hosts); i++) {
		if (check_host(services->allowed_hosts->items[i].value, err) != 0) {
			fb_error_prefix(err, "services.allowedHosts[%zu]", i);
			return -EINVAL;
		}
	}
	if (fb_list_count(services->pcfs) > FB_SBI_MAX_CONFIGURED_PCFS)
		return fb_fail(err, -EINVAL, "services.pcfs: at most %d are taken",
			       FB_SBI_MAX_CONFIGURED_PCFS);
	if (timeout_ms(services) < 10 || timeout_ms(services) > MAX_TIMEOUT_MS)
		return fb_fail(err, -EINVAL, "services.timeout: must be from 0.01 to %d seconds",
			       MAX_TIMEOUT_MS / 1000);
	return 0;
}

int
fb_sbi_check(const struct fb_settings *settings, const char *root, struct fb_error *err)
{
	const struct fb_services *services = services_of(settings);
	struct fb_h2_origin listener;

	if (check_members(services, err) != 0)
		return -EINVAL;
	if (fb_list_count(services->pcfs) == 0 && services->nrf == NULL && services->chf == NULL)
		return 0;
	if (root == NULL)
		return fb_fail(
			err, -EINVAL,
			"services: a PCF or CHF must be able to call back: add --sbi ADDR:PORT");
	if (fb_h2_uri_parse(root, &listener, NULL, NULL) == 0 && is_wildcard(&listener) &&
	    services->api_root == NULL)
		return fb_fail(
			err, -EINVAL,
			"services.apiRoot: peers can't call back to %s: say where they reach us",
			listener.host);
	return 0;
}

static bool
host_matches(const char *pattern, const struct fb_h2_origin *origin)
{
	size_t length = strlen(origin->host), tail = strlen(pattern) - 1;
	struct fb_prefix prefix;

	if (fb_prefix_parse(pattern, &prefix, NULL) == 0)
		return fb_prefix_has(&prefix, &origin->ip);
	if (origin->ip.family != FB_NO_IP)
		return false;
	if (pattern[0] == '*')
		return length > tail && strcasecmp(origin->host + length - tail, pattern + 1) == 0;
	return strcasecmp(origin->host, pattern) == 0;
}

static bool
is_allowed_host(const struct fb_list *allowed, const struct fb_h2_origin *origin)
{
	if (allowed == NULL)
		return fb_prefix_has(&loopback[0], &origin->ip) ||
		       fb_prefix_has(&loopback[1], &origin->ip) ||
		       strcmp(origin->host, "localhost") == 0;
	for (size_t i = 0; i < allowed->count; i++)
		if (host_matches(allowed->items[i].value, origin))
			return true;
	return false;
}

static bool
is_at(const char *root, const struct fb_h2_origin *origin)
{
	struct fb_h2_origin own;

	return root != NULL && fb_h2_uri_parse(root, &own, NULL, NULL) == 0 &&
	       fb_h2_origin_equal(&own, origin);
}

static bool
is_configured_peer(const struct fb_services *services, const struct fb_h2_origin *origin)
{
	for (size_t i = 0; i < fb_list_count(services->pcfs); i++)
		if (is_at(((const struct fb_pcf_spec *)services->pcfs->items[i].value)->uri,
			  origin))
			return true;
	return is_at(services->nrf, origin) || is_at(services->chf, origin);
}

int
fb_sbi_may_call(const struct fb_sbi *sbi, const char *uri, struct fb_error *err)
{
	const struct fb_services *services = fb_sbi_services(sbi);
	struct fb_h2_origin origin;

	if (fb_h2_uri_parse(uri, &origin, NULL, err) != 0)
		return -EINVAL;
	if (is_allowed_host(services->allowed_hosts, &origin) ||
	    is_configured_peer(services, &origin))
		return 0;
	return fb_fail(err, -EPERM, "%s is not in the policy file's services.allowedHosts",
		       origin.host);
}

static int
length_without_slashes(const char *root)
{
	size_t length = strlen(root);

	while (length > 0 && root[length - 1] == '/')
		length--;
	return (int)length;
}

char *
fb_sbi_uri(const char *root, const char *format, ...)
{
	char *path, *uri;
	va_list arguments;
	int ret;

	va_start(arguments, format);
	ret = vasprintf(&path, format, arguments);
	va_end(arguments);
	if (ret < 0)
		return NULL;
	ret = asprintf(&uri, "%.*s%s", length_without_slashes(root), root, path);
	free(path);
	return ret < 0 ? NULL : uri;
}

struct fb_sbi_root
fb_sbi_root(const struct fb_sbi *sbi, const struct fb_http_exchange *exchange)
{
	const char *configured = fb_sbi_services(sbi)->api_root;
	const char *host = exchange == NULL ? NULL : fb_http_header(exchange, "host");
	struct fb_h2_origin origin;
	struct fb_sbi_root root;

	if (configured != NULL) {
		snprintf(root.s, sizeof(root.s), "%.*s", length_without_slashes(configured),
			 configured);
		return root;
	}
	snprintf(root.s, sizeof(root.s), "%s://%s", sbi->listener.tls ? "https" : "http",
		 host ?: "");
	if (fb_h2_uri_parse(root.s, &origin, NULL, NULL) != 0)
		origin = sbi->listener;
	snprintf(root.s, sizeof(root.s), "%s", fb_h2_origin_text(&origin).s);
	return root;
}
