# SPDX-License-Identifier: BSD-3-Clause
"""Sets of five-tuple filters as arrays, packets drawn from them, and a classifier to judge by."""

import ipaddress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]

# A flow is a row of these. A filter is two such rows, the lowest and the highest that it matches.
REMOTE, UE, REMOTE_PORT, UE_PORT, PROTOCOL = range(5)
LOW, HIGH = 0, 1
WIDEST = (2**32 - 1, 2**32 - 1, 65535, 65535, 255)
TCP, UDP, SCTP = 6, 17, 132

REMOTES = ipaddress.IPv4Network("198.18.0.0/15")  # set aside for benchmarks by RFC 2544
REMOTES6 = ipaddress.IPv6Network("2001:db8::/32")  # an IPv4 address gives the next 32 bits


def random_filters(rng: np.random.Generator, sets: int, each: int, tcp: bool) -> Numbers:
    """Indexed by set, filter, LOW or HIGH, and field. Hosts and subnets, ports and port ranges."""
    shape = (sets, each)
    filters = np.zeros((*shape, 2, 5), np.int64)
    filters[:, :, HIGH] = WIDEST

    def choose(field: int, low: Numbers, width: Numbers) -> None:
        filters[:, :, LOW, field], filters[:, :, HIGH, field] = low, low + width - 1

    hosts = 1 << rng.choice([0, 0, 4, 8], shape)
    address = int(REMOTES[0]) + rng.integers(REMOTES.num_addresses, size=shape)
    choose(REMOTE, address & -hosts, hosts)
    choose(REMOTE_PORT, rng.integers(1, 40000, shape), rng.choice([1, 1, 2, 100], shape))
    any_port = rng.random(shape) < 0.5
    ue_port = rng.integers(1024, 65000, shape)
    choose(UE_PORT, np.where(any_port, 0, ue_port), np.where(any_port, 65536, 2))
    choose(PROTOCOL, rng.choice([TCP if tcp else UDP, UDP], shape), np.ones(shape, np.int64))
    return filters


def read_classbench(path: Path) -> Numbers:
    """One set, with the source as the remote end. TCP flags are no part of an SDF filter."""
    rows = []
    for line in path.read_text().splitlines():
        fields = line.lstrip("@").split("\t")
        networks = [ipaddress.ip_network(text, strict=False) for text in fields[:2]]
        ranges = [(int(network[0]), int(network[-1])) for network in networks]
        ranges += [(int(low), int(high)) for low, high in (f.split(":") for f in fields[2:4])]
        protocol, mask = (int(text, 16) for text in fields[4].split("/"))
        rows.append([*ranges, (protocol, protocol) if mask else (0, 255)])
    return np.array([rows], np.int64).swapaxes(2, 3)


def random_flows(rng: np.random.Generator, filters: Numbers, sets: Numbers) -> Numbers:
    """A flow inside a random filter of each of `sets`, but one in nine from port 50000."""
    chosen = filters[sets, rng.integers(filters.shape[1], size=len(sets))]
    flows: Numbers = rng.integers(chosen[:, LOW], chosen[:, HIGH], endpoint=True)
    flows[chosen[:, LOW, PROTOCOL] != chosen[:, HIGH, PROTOCOL], PROTOCOL] = UDP
    flows[rng.integers(9, size=len(sets)) == 0, REMOTE_PORT] = 50000
    return flows


def first_match(filters: Numbers, sets: Numbers, flows: Numbers) -> Numbers:
    """For each flow, the first filter of its set that matches, or -1."""
    found = np.full(len(flows), -1, np.int64)
    has_ports = np.isin(flows[:, PROTOCOL], (TCP, UDP, SCTP))
    ports = [REMOTE_PORT, UE_PORT]
    for index in reversed(range(filters.shape[1])):
        each = filters[sets if len(filters) > 1 else [0], index]
        low, high = each[:, LOW], each[:, HIGH]
        any_ports = (high[:, ports] - low[:, ports] == 65535).all(axis=1)
        found[((low <= flows) & (flows <= high)).all(axis=1) & (has_ports | any_ports)] = index
    return found


def flow_description(low: list[int], high: list[int], ipv6: bool) -> str:
    def end(address: int, port: int, anything: str) -> str:
        length = 32 - (high[address] - low[address]).bit_length()
        text = f"{ipaddress.IPv4Address(low[address])}/{length}" if length else anything
        if length and ipv6:
            text = f"{REMOTES6[low[address] << 64]}/{32 + length}"
        if low[port] == high[port]:
            return f"{text} {low[port]}"
        return text if high[port] - low[port] == 65535 else f"{text} {low[port]}-{high[port]}"

    protocol = low[PROTOCOL] if low[PROTOCOL] == high[PROTOCOL] else "ip"
    remote, ue = end(REMOTE, REMOTE_PORT, "any"), end(UE, UE_PORT, "assigned")
    return f"permit out {protocol} from {remote} to {ue}"
