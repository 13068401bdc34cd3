# SPDX-License-Identifier: BSD-3-Clause
"""A workload: a policy file, traffic for it, and what must become of each packet."""

import ipaddress
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from . import filters as sdf
from . import frames
from .filters import Numbers

FIRST_UE = ipaddress.IPv4Address("10.64.0.1")
FIVE_QIS = (5, 6, 7, 8, 69, 70, 79, 80)  # standardized, non-GBR, and not the default flow's
IMIX = (64,) * 7 + (590,) * 4 + (1514,)  # without the FCS
UNREACHED = {"uplink": "10 Gbps", "downlink": "10 Gbps"}


@dataclass(frozen=True)
class Traffic:
    flows: Numbers
    sessions: Numbers  # counted from 0; a session's TEIDs are one more
    qfis: Numbers
    sizes: Numbers  # of the frames on N6


@dataclass(frozen=True)
class Workload:
    sessions: int
    sets: int = 16  # of filters; with as many as sessions, each is written out with its own
    each: int = 8  # filters in a set, one to a rule
    flows: int = 8  # QoS Flows beside the default one
    written_out: bool = False  # an entry for each session in place of `count`
    policed: bool = False
    ipv6: bool = False
    tcp: bool = True  # half of the IPv4 filters
    uplink: bool = False
    imix: bool = False
    classbench: Path | None = None

    @cached_property
    def filters(self) -> Numbers:
        if self.classbench is not None:
            return sdf.read_classbench(self.classbench)
        rng = np.random.default_rng(1)
        return sdf.random_filters(rng, self.sets, self.each, self.tcp and not self.ipv6)

    @property
    def frame_count(self) -> int:
        return 8192 if self.sessions <= 1000 else 131072 if self.sessions <= 100000 else 524288

    @property
    def session_sets(self) -> Numbers:
        return np.arange(self.sessions) * len(self.filters) // self.sessions

    def descriptions(self, index: int) -> list[str]:
        rows = self.filters[index].tolist()
        return [sdf.flow_description(low, high, self.ipv6) for low, high in rows]

    @cached_property
    def traffic(self) -> Traffic:
        rng = np.random.default_rng(2)
        sessions = rng.integers(self.sessions, size=self.frame_count)
        flows = sdf.random_flows(rng, self.filters, self.session_sets[sessions])
        if self.classbench is None:
            flows[:, sdf.UE] = int(FIRST_UE) + sessions
        elif (trace := self.classbench.with_suffix(".trace")).exists():
            flows = np.resize(np.loadtxt(trace, np.int64, usecols=range(5)), flows.shape)
        rules = sdf.first_match(self.filters, self.session_sets[sessions], flows)
        # Rules bind in precedence order, and each new flow takes the next QFI.
        qfis = np.where(rules < 0, 1, 2 + rules % self.flows)
        return Traffic(flows, sessions, qfis, rng.choice(IMIX if self.imix else (64,), len(flows)))

    def decision(self, index: int) -> dict[str, Any]:
        rates = {"maxbrDl": UNREACHED["downlink"], "maxbrUl": UNREACHED["uplink"]}
        qos = {f"q{i}": {"5qi": five_qi} for i, five_qi in enumerate(FIVE_QIS[: self.flows])}
        rules = {
            f"r{i}": {
                "precedence": i + 1,
                "refQosData": [f"q{i % self.flows}"],
                "flowInfos": [{"flowDescription": text}],
            }
            for i, text in enumerate(self.descriptions(index))
        }
        if not self.policed:
            return {"qosDecs": qos, "pccRules": rules}
        return {
            "sessRules": {"base": {"authSessAmbr": UNREACHED}},
            "qosDecs": {name: {**data, **rates} for name, data in qos.items()},
            "pccRules": rules,
        }

    def entry(self, number: int) -> dict[str, Any]:
        address = FIRST_UE + number
        context: dict[str, Any] = {"ipv4Address": str(address)}
        if self.ipv6:
            context = {"ipv6AddressPrefix": f"{frames.UES6[int(address) << 64]}/64"}
        if self.classbench is not None:  # its destinations are all over the address space
            context["ipv4FrameRouteList"] = ["0.0.0.0/1", "128.0.0.0/1"]
        tunnel = {"peer": str(frames.GNB), "teid": number + 1, "localTeid": number + 1}
        return {"id": f"ue{number}", "context": context, "tunnel": tunnel}

    def write_policy(self, path: Path) -> Path:
        n3 = {"address": str(frames.N3), "nextHopMac": frames.PEER_MAC.hex(":")}
        policy: dict[str, Any] = {"version": 1, "n3": {**n3, "mtu": 1600} if self.imix else n3}
        sets = self.session_sets
        entries: list[dict[str, Any]]
        if len(self.filters) == self.sessions:
            entries = [{**self.entry(i), "decision": self.decision(i)} for i in sets.tolist()]
        else:
            policy["profiles"] = {f"p{i}": self.decision(i) for i in range(len(self.filters))}
            if self.written_out:
                entries = [{**self.entry(n), "profile": f"p{i}"} for n, i in enumerate(sets)]
            else:
                blocks = zip(*np.unique(sets, return_index=True, return_counts=True))
                entries = [
                    {**self.entry(int(first)), "profile": f"p{i}", "count": int(count)}
                    for i, first, count in blocks
                ]
        path.write_text(json.dumps({**policy, "sessions": entries}) + "\n")
        return path

    def _both_sides(self) -> tuple[frames.Frames, frames.Frames]:
        """What comes in and what must go out."""
        traffic = self.traffic
        packets = frames.user_packets(traffic.flows, traffic.sizes, self.ipv6, self.uplink)
        on_n6 = frames.on_n6(packets, self.ipv6)
        on_n3 = frames.on_n3(packets, traffic.sessions + 1, traffic.qfis, self.uplink)
        return (on_n3, on_n6) if self.uplink else (on_n6, on_n3)

    def write_capture(self, path: Path) -> Path:
        path.write_bytes(frames.PCAP_HEADER + frames.records(self._both_sides()[0]))
        return path

    @cached_property
    def expected(self) -> frames.Frames:
        return self._both_sides()[1]
