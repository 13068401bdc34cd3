#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""
An SMF sets up 100,000 sessions over loopback, with 64 requests under way, while traffic for all of
them arrives. Each has 10 PDRs, 2 FARs and 9 QERs. Then they forward the capture of the rig, in turn
with the same sessions from a policy file. The SMF shares a CPU with the control thread.
"""

import argparse
import http.client
import json
import os
import re
import socket
import struct
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from harness import frames
from harness.bench import Failed, Figure, default_binary, median_figure
from harness.processes import Flowbind, cpus, eal_options
from harness.rig import SINK, SPARE_MBUFS
from harness.workload import FIRST_UE, Workload

WINDOW = 64
LOOPBACK = "127.0.0.1"
ACCEPTED = bytes.fromhex("0013000101")


def ie(kind: int, *parts: bytes) -> bytes:
    value = b"".join(parts)
    return struct.pack("!HH", kind, len(value)) + value


def number(kind: int, value: int, length: int) -> bytes:
    return ie(kind, value.to_bytes(length, "big"))


def message(kind: int, sequence: int, body: bytes) -> bytes:
    rest = bytes(8 if kind >= 50 else 0) + struct.pack("!I", sequence << 8) + body
    return struct.pack("!BBH", 0x21 if kind >= 50 else 0x20, kind, len(rest)) + rest


def pdr(pdr_id: int, precedence: int, far_id: int, qfi: int, *pdi: bytes) -> bytes:
    ids = number(108, far_id, 4), number(109, qfi, 4)
    return ie(1, number(56, pdr_id, 2), number(29, precedence, 4), ie(2, *pdi), *ids)


NODE_ID = ie(60, b"\0", socket.inet_aton(LOOPBACK))
SOME_UE, SOME_TEID = b"<UE>", b"TEID"  # stand in a template for four bytes each


def template(work: Workload, filter_set: int) -> bytes:
    """A rule's QFI is the one that the binder gives it, and its QER has the same number."""
    core = number(20, 1, 1) + ie(93, b"\x06", SOME_UE)
    ies = [NODE_ID, ie(57, b"\x02", bytes(4), SOME_TEID, socket.inet_aton(LOOPBACK))]
    ies += [pdr(1, 255, 1, 1, number(20, 0, 1), number(21, 5, 1)), pdr(2, 255, 2, 1, core)]
    for i, text in enumerate(work.descriptions(filter_set)):
        sdf = ie(23, struct.pack("!BBH", 1, 0, len(text)), text.encode())
        ies.append(pdr(3 + i, 1 + i, 2, 2 + i % work.flows, core, sdf))
    to_gnb = number(42, 0, 1) + ie(84, b"\x01\x00", SOME_TEID, frames.GNB.packed)
    for far_id, forwarding in ((1, number(42, 1, 1)), (2, to_gnb)):
        ies.append(ie(3, number(108, far_id, 4), number(44, 2, 1), ie(4, forwarding)))
    for qfi in range(1, 2 + work.flows):
        ies.append(ie(7, number(109, qfi, 4), number(25, 0, 1), number(124, qfi, 1)))
    return b"".join(ies)


def requests_for(work: Workload) -> list[bytes]:
    templates = [template(work, index) for index in range(len(work.filters))]
    requests = []
    for i, filter_set in enumerate(work.session_sets.tolist()):
        body = templates[filter_set].replace(SOME_UE, struct.pack("!I", int(FIRST_UE) + i))
        requests.append(message(50, i + 1, body.replace(SOME_TEID, struct.pack("!I", i + 1))))
    return requests


def port_of(flowbind: Flowbind, service: str) -> int:
    return int(re.findall(rf"(?i){service}.*127\.0\.0\.1:(\d+)", flowbind.stderr)[0])


def set_up(port: int, requests: list[bytes]) -> float:
    """Returns sessions a second."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as smf:
        smf.connect((LOOPBACK, port))
        smf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 10, 0))
        smf.send(message(5, 0, NODE_ID + number(96, 1, 4)))
        accepted = ACCEPTED in smf.recv(2048)
        start = time.monotonic()
        for i in range(len(requests) + WINDOW):
            if i >= WINDOW:
                accepted &= ACCEPTED in smf.recv(2048)
            if i < len(requests):
                smf.send(requests[i])
        if not accepted:
            raise Failed("a request was refused")
        return len(requests) / (time.monotonic() - start)


def packets(flowbind: Flowbind) -> tuple[Any, float]:
    connection = http.client.HTTPConnection(LOOPBACK, port_of(flowbind, "admin"), timeout=10)
    connection.request("GET", "/v1/stats")
    counts = json.load(connection.getresponse())["packets"]
    connection.close()
    return counts, time.monotonic()


def forwarding_mpps(flowbind: Flowbind, work: Workload, seconds: float) -> float:
    """Ends the instance. Nothing may be dropped, and each QFI must have its share."""
    time.sleep(seconds / 2)
    before, start = packets(flowbind)
    time.sleep(seconds)
    after, end = packets(flowbind)
    carried = {flow["qfi"]: flow["downlink"]["packets"] for flow in flowbind.stop()["flows"]}
    if after["dropped"] != before["dropped"]:
        raise Failed(f"{after['dropped'] - before['dropped']} packets were dropped")
    for qfi, count in zip(*np.unique(work.traffic.qfis, return_counts=True)):
        if abs(carried.get(qfi, 0) / sum(carried.values()) - count / work.frame_count) > 0.01:
            raise Failed(f"QFI {qfi} hasn't had its share of the packets: {carried}")
    return float((after["forwarded"] - before["forwarded"]) / (end - start) / 1e6)


def measure(work: Workload, folder: Path, rounds: int, seconds: float) -> list[Figure]:
    full, empty = work.write_policy(folder / "full.json"), folder / "empty.json"
    empty.write_text(json.dumps({"version": 1, "n3": json.loads(full.read_text())["n3"]}))
    source = f"net_pcap0,rx_pcap={work.write_capture(folder / 'in.pcap')},infinite_rx=1"
    options = ["--n6", source, "--n3", SINK, "--mbufs", str(work.frame_count + SPARE_MBUFS)]
    options += ["--admin", f"{LOOPBACK}:0", "--pfcp", f"{LOOPBACK}:0"]
    eal, requests = eal_options(cpus()), requests_for(work)
    allowed, control_cpu = os.sched_getaffinity(0), cpus()[0]
    rates, by_file, by_pfcp, memory = [], [], [], []
    for _ in range(rounds):
        with Flowbind(default_binary(), eal, ["--policy", full, *options]) as flowbind:
            flowbind.wait_until_ready()
            by_file.append(forwarding_mpps(flowbind, work, seconds))
        with Flowbind(default_binary(), eal, ["--policy", empty, *options]) as flowbind:
            flowbind.wait_until_ready()
            idle = flowbind.peak_bytes()
            os.sched_setaffinity(0, {control_cpu})
            rates.append(set_up(port_of(flowbind, "PFCP"), requests))
            os.sched_setaffinity(0, allowed)
            memory.append((flowbind.peak_bytes() - idle) / work.sessions)
            by_pfcp.append(forwarding_mpps(flowbind, work, seconds))
    ratios = [ours / theirs for ours, theirs in zip(by_pfcp, by_file)]
    return [
        median_figure(f"Establishments a second, {work.sessions:,} sessions", rates, "/s", 20000),
        Figure("Memory for each of them", median(memory), "bytes"),
        median_figure("Forwarding with these sessions", by_pfcp, "Mpps"),
        median_figure("With the same sessions from a file", by_file, "Mpps"),
        median_figure("The first over the second", ratios, "times", 0.95),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="1,000 sessions, once")
    quick = parser.parse_args().quick
    work, rounds, seconds = (Workload(1000), 1, 0.2) if quick else (Workload(100_000), 3, 1.0)
    try:
        with tempfile.TemporaryDirectory() as folder:
            figures = measure(work, Path(folder), rounds, seconds)
    except (Failed, OSError) as error:
        print(f"pfcp_setup: {error}", file=sys.stderr)
        return 1
    for figure in figures:
        print(json.dumps(asdict(figure)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
