/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/datapath.h"

#include <errno.h>

#include <rte_cpuflags.h>
#include <rte_cycles.h>
#include <rte_rcu_qsbr.h>
#include <rte_vect.h>

#include "datapath/frame.h"
#include "datapath/pages.h"
#include "datapath/ring.h"

#define ERRANDS 4096
#define DEFAULT_BURST_MS 100

static const struct fb_isa *
choose_isa(unsigned int max_bits)
{
	/* This fails if EAL's --force-max-simd-bitwidth has decided, which then holds. */
	rte_vect_set_max_simd_bitwidth(RTE_VECT_SIMD_512);
	if (max_bits == 0 || max_bits > rte_vect_get_max_simd_bitwidth())
		max_bits = rte_vect_get_max_simd_bitwidth();
#ifdef RTE_ARCH_X86
	__builtin_cpu_init();
	if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") ||
	    max_bits < RTE_VECT_SIMD_256)
		return &fb_isa_portable;
	if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl") ||
	    max_bits < RTE_VECT_SIMD_512)
		return &fb_isa_avx2;
	return &fb_isa_avx512;
#else
	return &fb_isa_portable;
#endif
}

/* The instances and their names, in one block. */
static struct fb_network_instance *
copy_instances(const struct fb_plane_config *config)
{
	size_t size = (config->n_instances + 1) * sizeof(*config->instances);
	struct fb_network_instance *copies;
	char *text;

	for (unsigned int i = 0; i < config->n_instances; i++)
		size += strlen(config->instances[i].name) + 1;
	copies = malloc(size);
	if (copies == NULL)
		return NULL;
	text = (char *)(copies + config->n_instances);
	for (unsigned int i = 0; i < config->n_instances; i++) {
		copies[i] = (struct fb_network_instance){text, config->instances[i].vlan};
		text = stpcpy(text, config->instances[i].name) + 1;
	}
	return copies;
}

static void
apply_side(struct fb_datapath *datapath, enum fb_side side, const struct fb_side_config *config)
{
	/* Locally administered, for a link with nobody on it to ask. */
	static const struct fb_mac placeholder = {{0x02, 0, 0, 0, 0, 0x02}};
	const struct fb_link *link = &datapath->link[side];
	struct fb_side_config *kept = &datapath->config.side[side];
	uint32_t mtu = config->mtu != 0 ? config->mtu : link->mtu;
	union fb_next_hop hop = {0};

	if (config->has_next_hop_mac || !link->resolves) {
		hop.mac = config->has_next_hop_mac ? config->next_hop_mac : placeholder;
		hop.is_known = true;
	}
	FB_STORE(datapath->settings.fixed_next_hop[side].word, hop.word);
	FB_STORE(datapath->settings.mtu[side], mtu != 0 ? mtu : UINT32_MAX);
	kept->has_next_hop_mac = config->has_next_hop_mac;
	kept->next_hop_mac = config->next_hop_mac;
	kept->mtu = config->mtu;
}

static int
apply(struct fb_datapath *datapath, const struct fb_plane_config *config, struct fb_error *err)
{
	struct fb_network_instance *instances = copy_instances(config);
	struct fb_settings *settings = &datapath->settings;
	struct fb_plane_config *kept = &datapath->config;
	bool is_instance[FB_VLAN_IDS] = {0};

	if (instances == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	for (unsigned int i = 0; i < config->n_instances; i++)
		is_instance[instances[i].vlan % FB_VLAN_IDS] = true;
	for (unsigned int vlan = 1; vlan < FB_VLAN_IDS; vlan++)
		FB_STORE(settings->is_instance[vlan], is_instance[vlan]);
	for (unsigned int side = 0; side < FB_SIDES; side++)
		apply_side(datapath, side, &config->side[side]);
	FB_STORE(settings->decrement_ttl, kept->decrement_ttl = config->decrement_ttl);
	FB_STORE(settings->clamp_mss, kept->clamp_mss = config->clamp_mss);
	kept->burst_ms = config->burst_ms;
	FB_STORE(settings->burst_ns,
		 (config->burst_ms != 0 ? config->burst_ms : DEFAULT_BURST_MS) * FB_NS_PER_MS);
	kept->n_instances = config->n_instances;
	kept->instances = instances;
	free(datapath->instances);
	datapath->instances = instances;
	return 0;
}

int
fb_datapath_configure(struct fb_datapath *datapath, const struct fb_plane_config *config,
		      struct fb_error *err)
{
	int rc;

	for (unsigned int side = 0; side < FB_SIDES; side++) {
		const struct fb_side_config *now = &datapath->config.side[side];
		const struct fb_side_config *wanted = &config->side[side];

		if (!fb_ip_equal(&now->address, &wanted->address) ||
		    !fb_ip_equal(&now->address6, &wanted->address6) ||
		    !fb_ip_equal(&now->gateway, &wanted->gateway) ||
		    !fb_ip_equal(&now->gateway6, &wanted->gateway6))
			return fb_fail(err, -EINVAL,
				       "%s: addresses and gateways can change only with a restart",
				       side == FB_N3 ? "n3" : "n6");
	}
	rc = apply(datapath, config, err);
	if (rc == 0 && datapath->on_configure != NULL)
		datapath->on_configure(datapath->on_configure_context);
	return rc;
}

static bool
create_workers(struct fb_datapath *datapath)
{
	size_t qsbr_size = rte_rcu_qsbr_get_memsize(datapath->n_workers);

	datapath->qsbr =
		aligned_alloc(RTE_CACHE_LINE_SIZE, RTE_ALIGN_CEIL(qsbr_size, RTE_CACHE_LINE_SIZE));
	datapath->errands = fb_ring_create(sizeof(struct fb_errand), ERRANDS);
	if (datapath->qsbr == NULL || datapath->errands == NULL)
		return false;
	rte_rcu_qsbr_init(datapath->qsbr, datapath->n_workers);
	for (unsigned int i = 0; i < datapath->n_workers; i++) {
		datapath->workers[i] = fb_worker_create(datapath, i);
		if (datapath->workers[i] == NULL)
			return false;
		rte_rcu_qsbr_thread_register(datapath->qsbr, i);
	}
	datapath->prober = fb_worker_create(datapath, datapath->n_workers);
	return datapath->prober != NULL;
}

struct fb_datapath *
fb_datapath_create(const struct fb_datapath_params *params, struct fb_error *err)
{
	struct fb_datapath *datapath;

	if (params->n_workers == 0 || params->n_workers > FB_MAX_WORKERS) {
		fb_error_set(err, "there must be from 1 to %d workers", FB_MAX_WORKERS);
		return NULL;
	}
	datapath = fb_pages_map(sizeof(*datapath), params->socket_id);
	if (datapath != NULL) {
		datapath->config = *params->config;
		memcpy(datapath->link, params->link, sizeof(datapath->link));
		datapath->pool = params->pool;
		datapath->isa = choose_isa(params->max_simd_bits);
		datapath->socket_id = params->socket_id;
		datapath->offline = params->offline;
		datapath->ns_per_cycle = 1e9 / (double)rte_get_tsc_hz();
		datapath->n_workers = params->n_workers;
		if (fb_frame_init() == 0 && apply(datapath, params->config, err) == 0 &&
		    create_workers(datapath))
			return datapath;
	}
	fb_datapath_destroy(datapath);
	fb_error_set(err, "there isn't enough memory for %u workers", params->n_workers);
	return NULL;
}

void
fb_datapath_destroy(struct fb_datapath *datapath)
{
	struct fb_errand errand;

	if (datapath == NULL)
		return;
	for (unsigned int i = 0; i < datapath->n_workers; i++)
		fb_worker_destroy(datapath->workers[i]);
	fb_worker_destroy(datapath->prober);
	while (datapath->errands != NULL &&
	       rte_ring_sc_dequeue_elem(datapath->errands, &errand, sizeof(errand)) == 0)
		rte_pktmbuf_free(errand.frame);
	free(datapath->errands);
	free(datapath->qsbr);
	free(datapath->instances);
	fb_pages_unmap(datapath, sizeof(*datapath));
}

const struct fb_plane_config *
fb_datapath_config(const struct fb_datapath *datapath)
{
	return &datapath->config;
}

const struct fb_link *
fb_datapath_link(const struct fb_datapath *datapath, enum fb_side side)
{
	return &datapath->link[side];
}

unsigned int
fb_datapath_worker_count(const struct fb_datapath *datapath)
{
	return datapath->n_workers;
}

struct fb_worker *
fb_datapath_worker(struct fb_datapath *datapath, unsigned int index)
{
	return datapath->workers[index];
}

const char *
fb_datapath_isa(const struct fb_datapath *datapath)
{
	return datapath->isa->name;
}
