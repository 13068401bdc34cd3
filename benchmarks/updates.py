#!/usr/bin/python3
# SPDX-License-Identifier: BSD-3-Clause
"""
Updates at 100,000 sessions of 8 rules. Each update gives a random session a call: a GBR rule with
two filters that no other update has (calls.h), so none finds its filter set already compiled.

Over HTTP, one worker forwards flat out on the last CPU, on the usual rig. The control thread, the
trie builder and the client share the first. A reply comes only once the change is in force, so the
time from request to reply bounds the time to take effect. The share of the forwarding rate is the
median over rounds of one second with 5,000 updates, against the quiet times before and after it.
"""

import argparse
import http.client
import json
import re
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Any

from harness.bench import Bench, Failed, Figure
from harness.processes import Flowbind, Words, cpus, eal_options, output_of
from harness.rig import SINK, SPARE_MBUFS, refuse_drops
from harness.workload import Workload

PACE = 5000


class Instance:
    def __init__(self, bench: Bench, flowbind: Flowbind, sessions: int) -> None:
        flowbind.wait_until_ready()
        self.address = re.findall(r"admin API on http://(\S+)", flowbind.stderr)[0]
        self.bench, self.sessions, self.calls = bench, sessions, 0
        self.connection = http.client.HTTPConnection(self.address)

    def make_calls(self, count: int, rate: int) -> Any:
        client: Words = ["taskset", "-c", cpus()[0], self.bench.program("calls_http")]
        result = output_of([*client, self.address, self.sessions, self.calls, count, rate])
        self.calls += count
        return json.loads(result)

    def reading(self) -> tuple[float, int]:
        self.connection.request("GET", "/v1/stats")
        stats = json.load(self.connection.getresponse())
        return stats["seconds"], stats["packets"]["forwarded"]

    def mpps_since(self, earlier: tuple[float, int]) -> float:
        seconds, packets = self.reading()
        return (packets - earlier[1]) / (seconds - earlier[0]) / 1e6

    def quiet_mpps(self, seconds: float) -> float:
        earlier = self.reading()
        time.sleep(seconds)
        return self.mpps_since(earlier)


def through_library(bench: Bench, policy: Path) -> list[Figure]:
    count = 10_000 if bench.quick else 200_000
    command: Words = ["taskset", "-c", cpus()[0], bench.program("calls_library"), policy, count]
    result = json.loads(output_of(command))
    return [
        Figure("Updates through the library", result["rate"], "/s", ">= 50000"),
        Figure("Their time to take effect, p99", result["p99"] * 1e6, "µs", "<= 1000"),
    ]


def at_a_steady_pace(upf: Instance, rounds: int, seconds: float) -> list[Figure]:
    quiet, loaded, results = [upf.quiet_mpps(seconds / 2)], [], []
    for _ in range(rounds):
        earlier = upf.reading()
        results.append(upf.make_calls(int(PACE * seconds), PACE))
        loaded.append(upf.mpps_since(earlier))
        quiet.append(upf.quiet_mpps(seconds / 2))
    shares = [2 * rate / (before + after) for rate, before, after in zip(loaded, quiet, quiet[1:])]
    p50, p99, pace = (median(each[key] for each in results) for key in ("p50", "p99", "rate"))
    return [
        Figure("Forwarding before any update", quiet[0], "Mpps"),
        Figure("Updates over HTTP at a steady pace", pace, "/s"),
        Figure("Share of the forwarding rate under them", median(shares), "", ">= 0.9", shares),
        Figure("Their time from request to reply, median", p50 * 1e6, "µs"),
        Figure("Their time from request to reply, p99", p99 * 1e6, "µs", "<= 1000"),
        Figure(f"Forwarding once {upf.calls:,} calls are up", quiet[-1], "Mpps"),
    ]


def over_http(bench: Bench, work: Workload, policy: Path) -> list[Figure]:
    capture = work.write_capture(bench.folder / "updates.pcap")
    options: Words = [
        *("--policy", policy, "--admin", "127.0.0.1:0"),
        *("--n6", f"net_pcap0,rx_pcap={capture},infinite_rx=1", "--n3", SINK),
        *("--mbufs", work.frame_count + SPARE_MBUFS),
    ]
    with Flowbind(bench.flowbind, eal_options(cpus()), options) as flowbind:
        upf = Instance(bench, flowbind, work.sessions)
        figures = at_a_steady_pace(upf, *((1, 0.2) if bench.quick else (5, 1.0)))
        flat_out = upf.make_calls(2_000 if bench.quick else 50_000, 0)
        refuse_drops(flowbind.stop())
    return [Figure("Updates over HTTP, flat out", flat_out["rate"], "/s", ">= 10000"), *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="10,000 sessions and few updates")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), quick=quick)
        work = Workload(10_000 if quick else 100_000, sets=1)
        policy = work.write_policy(bench.folder / "updates.json")
        for figure in through_library(bench, policy) + over_http(bench, work, policy):
            print(json.dumps(asdict(figure)))


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        sys.exit(f"updates: {failure}")
