/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include <pcap/pcap.h>
#include <rte_pci.h>
#include <rte_string_fns.h>

#include "eal/machine.h"
#include "ethdev/internal.h"

bool
fb_device_argument(const char **cursor, const char *key, char *value, size_t size)
{
	size_t key_length = strlen(key);

	while (**cursor != '\0') {
		const char *argument = *cursor;
		size_t length = strcspn(argument, ",");

		*cursor += length + (argument[length] == ',');
		if (strncmp(argument, key, key_length) == 0 && argument[key_length] == '=') {
			snprintf(value, size, "%.*s", (int)(length - key_length - 1),
				 argument + key_length + 1);
			return true;
		}
	}
	return false;
}

static bool
starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static int
fail_unknown(const char *name, struct fb_error *err)
{
	struct if_nameindex *interfaces = if_nameindex();
	char list[160] = "";

	for (struct if_nameindex *at = interfaces; at != NULL && at->if_name != NULL; at++) {
		if (strcmp(at->if_name, "lo") == 0 || strlen(list) + IFNAMSIZ + 2 > sizeof(list))
			continue;
		rte_strlcat(list, list[0] != '\0' ? ", " : "", sizeof(list));
		rte_strlcat(list, at->if_name, sizeof(list));
	}
	if (interfaces != NULL)
		if_freenameindex(interfaces);
	return fb_fail(
		err, -ENODEV,
		"there is no port \"%s\": give a kernel interface (%s), a PCI address such as "
		"0000:3b:00.0, or a virtual device such as net_null0",
		name, list[0] != '\0' ? list : "there is none here");
}

static int
take_interface(struct fb_port_spec *spec, const char *name, struct fb_error *err)
{
	unsigned int index = if_nametoindex(name);

	/* This also turns an alternative name into the proper one. */
	if (index == 0 || if_indextoname(index, spec->name) == NULL)
		return fail_unknown(name, err);
	spec->kind = FB_PORT_INTERFACE;
	spec->arguments = "";
	return 0;
}

static int
take_pci(struct fb_port_spec *spec, const struct rte_pci_addr *address, struct fb_error *err)
{
	struct fb_pci_device device;

	rte_pci_device_name(address, spec->name, sizeof(spec->name));
	if (!fb_machine_pci_device(spec->name, &device))
		return fb_fail(err, -ENODEV,
			       "there is no PCI device %s: `flowbind doctor` lists the NICs",
			       spec->name);
	if (!device.is_network)
		return fb_fail(err, -ENODEV, "%s is not a NIC: `flowbind doctor` lists them",
			       spec->name);
	if (!device.is_usable)
		return fb_fail(err, -ENODEV,
			       "%s is bound to %s, which DPDK can't use: run `dpdk-devbind.py "
			       "--bind=vfio-pci %s`%s%s",
			       spec->name, device.driver[0] != '\0' ? device.driver : "no driver",
			       spec->name,
			       device.interface[0] != '\0' ? ", or give its interface, " : "",
			       device.interface);
	spec->kind = FB_PORT_PCI;
	spec->numa_node = device.numa_node;
	return 0;
}

/* net_pcap would take any link type for Ethernet. */
static int
check_capture(const char *path, struct fb_error *err)
{
	char cause[PCAP_ERRBUF_SIZE];
	struct stat status;
	int link_type;
	pcap_t *pcap;

	if (stat(path, &status) != 0) {
		int code = errno;

		return fb_fail(err, -code, "cannot read %s: %s", path, strerror(code));
	}
	if (S_ISFIFO(status.st_mode))
		return 0;
	pcap = pcap_open_offline(path, cause);
	if (pcap == NULL)
		return fb_fail(err, -EINVAL, "net_pcap cannot read %s: %s", path, cause);
	link_type = pcap_datalink(pcap);
	pcap_close(pcap);
	if (link_type != DLT_EN10MB)
		return fb_fail(err, -EINVAL,
			       "%s holds %s frames, and a port takes only Ethernet: use `flowbind "
			       "replay` for it",
			       path, pcap_datalink_val_to_description_or_dlt(link_type));
	return 0;
}

static size_t
count_arguments(const char *arguments)
{
	size_t count = arguments[0] != '\0';

	for (; *arguments != '\0'; arguments++)
		count += *arguments == ',';
	return count;
}

static int
take_virtual(struct fb_port_spec *spec, struct fb_error *err)
{
	const char *cursor = spec->arguments;
	char value[PATH_MAX];
	int rc = 0;

	spec->kind = FB_PORT_VIRTUAL;
	while (rc == 0 && fb_device_argument(&cursor, "rx_pcap", value, sizeof(value)))
		rc = check_capture(value, err);

	/* Unless its ring is being tuned, net_af_packet is just a name for an interface. */
	if (starts_with(spec->name, "net_af_packet")) {
		size_t plain = 1;

		cursor = spec->arguments;
		plain += fb_device_argument(&cursor, "qpairs", value, sizeof(value));
		cursor = spec->arguments;
		if (fb_device_argument(&cursor, "iface", value, sizeof(value)) &&
		    count_arguments(spec->arguments) == plain)
			return take_interface(spec, value, err);
	}
	return rc;
}

int
fb_port_spec_parse(const char *text, struct fb_port_spec *spec, struct fb_error *err)
{
	size_t length = strcspn(text, ",");
	struct rte_pci_addr address;

	*spec = (struct fb_port_spec){.arguments = text + length + (text[length] == ','),
				      .numa_node = -1};
	if (length >= sizeof(spec->name))
		return fail_unknown(text, err);
	memcpy(spec->name, text, length);

	if (strchr(spec->name, ':') != NULL && rte_pci_addr_parse(spec->name, &address) == 0)
		return take_pci(spec, &address, err);
	if (text[length] == '\0' && if_nametoindex(text) != 0)
		return take_interface(spec, text, err);
	if (starts_with(text, "net_") || starts_with(text, "eth_") ||
	    starts_with(text, "virtio_user"))
		return take_virtual(spec, err);
	if (if_nametoindex(spec->name) != 0)
		return fb_fail(err, -EINVAL, "the kernel interface %s takes no arguments",
			       spec->name);
	return fail_unknown(spec->name, err);
}

/* net_pcap empties a file that it is to write as soon as it is opened. */
static int
check_inputs_survive(const struct fb_port_spec *reader, const struct fb_port_spec *writer,
		     struct fb_error *err)
{
	const char *inputs = reader->arguments;
	char path[PATH_MAX];
	struct stat in, out;

	while (fb_device_argument(&inputs, "rx_pcap", path, sizeof(path))) {
		const char *outputs = writer->arguments;

		if (stat(path, &in) != 0)
			continue;
		while (fb_device_argument(&outputs, "tx_pcap", path, sizeof(path)))
			if (stat(path, &out) == 0 && in.st_dev == out.st_dev &&
			    in.st_ino == out.st_ino)
				return fb_fail(
					err, -EINVAL,
					"%s is both rx_pcap and tx_pcap: write to another file",
					path);
	}
	return 0;
}

int
fb_port_spec_compare(const struct fb_port_spec *a, const struct fb_port_spec *b,
		     struct fb_error *err)
{
	const struct fb_port_spec *both[] = {a, b};

	for (size_t i = 0; i < 4; i++)
		if (check_inputs_survive(both[i / 2], both[i % 2], err) != 0)
			return -EINVAL;
	if (a->kind != b->kind || strcmp(a->name, b->name) != 0)
		return 0;
	if (a->arguments[0] != '\0' && b->arguments[0] != '\0' &&
	    strcmp(a->arguments, b->arguments) != 0)
		return fb_fail(err, -EINVAL,
			       "%s is given twice with different arguments: two devices need two "
			       "names, as net_pcap0 and net_pcap1",
			       a->name);
	return 1;
}
