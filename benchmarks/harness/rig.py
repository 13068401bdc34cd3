# SPDX-License-Identifier: BSD-3-Clause
"""
The rig, for flowbind and dpdk-testpmd alike: net_pcap loops over a capture that it holds in mbufs,
and net_null frees what is sent. Both get the same EAL options, pool size and burst size.
"""

import shlex
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from . import frames
from .bench import Bench, Failed, Figure, parse_figures
from .processes import Flowbind, Testpmd, cpus, eal_options, output_of
from .workload import Workload

SINK = "net_null0,no-rx=1"
SPARE_MBUFS = 16384
MBUF_BYTES = 2560


class Rig:
    def __init__(self, bench: Bench, name: str, work: Workload, classifier: str = "auto") -> None:
        self.bench, self.name, self.work, self.classifier = bench, name, work, classifier
        self.policy = work.write_policy(bench.folder / f"{name}.json")
        self.capture = work.write_capture(bench.folder / f"{name}.pcap")
        script = bench.folder / f"{name}.sh"
        command = [str(bench.flowbind), "run", *self._eal(1), "--", *self._timed_options(1)]
        script.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        script.chmod(0o755)

    def _mbufs(self, workers: int) -> int:
        return workers * self.work.frame_count + SPARE_MBUFS

    def _eal(self, workers: int) -> list[str]:
        first, last = cpus()
        size = self._mbufs(workers) * MBUF_BYTES + self.work.sessions * 1024
        tries = 1024 if self.work.filters[..., 0, 0].size > 1000 else 0
        return eal_options([first, last, first][: workers + 1], 512 + tries + (size >> 20))

    def _source(self, workers: int) -> str:
        return "net_pcap0," + f"rx_pcap={self.capture}," * workers + "infinite_rx=1"

    def _options(self, source: str, sink: str) -> list[str]:
        n6, n3 = (sink, source) if self.work.uplink else (source, sink)
        ports = ["--n6", n6, "--n3", n3]
        return ["--policy", str(self.policy), *ports, "--classifier", self.classifier]

    def _timed_options(self, workers: int) -> list[str]:
        return [*self._options(self._source(workers), SINK), "--mbufs", str(self._mbufs(workers))]

    def check_frames(self) -> None:
        """Forwards the capture once into a file, and compares every frame with what is due."""
        out, expected = self.bench.folder / f"{self.name}-out.pcap", self.work.expected
        out.unlink(missing_ok=True)
        options = self._options(f"net_pcap0,rx_pcap={self.capture}", f"net_pcap1,tx_pcap={out}")
        with Flowbind(self.bench.flowbind, eal_options(cpus()), options) as flowbind:
            flowbind.wait_until_ready()
            try:
                flowbind.wait_until(lambda: size_of(out) >= expected.capture_size, "frames", 10)
            finally:
                refuse_drops(flowbind.stop())
        frames.check_capture(out, expected)
        out.unlink()

    def _check_counts(self, summary: Any, workers: int) -> None:
        """A queue plays the capture in order, so the total tells how many each QFI must have."""
        refuse_drops(summary)
        qfis, seen = self.work.traffic.qfis, Counter[int]()
        for flow in summary["flows"]:
            seen[flow["qfi"]] += flow["uplink" if self.work.uplink else "downlink"]["packets"]
        loops, rest = divmod(summary["packets"]["forwarded"], len(qfis))
        for qfi in {*seen, *np.unique(qfis).tolist()}:
            in_loop = int((qfis == qfi).sum())
            due = loops * in_loop + int((qfis[:rest] == qfi).sum())
            if abs(seen[qfi] - due) > (0 if workers == 1 else workers * in_loop):
                raise Failed(f"QFI {qfi} carried {seen[qfi]} packets, and {due} were due")

    def flowbind_mpps(self, workers: int = 1) -> float:
        options = [*self._timed_options(workers), "--duration", str(self.bench.seconds)]
        with Flowbind(self.bench.flowbind, self._eal(workers), options) as flowbind:
            summary = flowbind.summary()
        self._check_counts(summary, workers)
        return float(summary["packets"]["forwarded"] / summary["seconds"] / 1e6)

    def testpmd(self, workers: int = 1) -> Testpmd:
        options = ["--no-flush-rx", "--burst=64", f"--total-num-mbufs={self._mbufs(workers)}"]
        options += [f"--{option}={workers}" for option in ("nb-cores", "rxq", "txq")]
        return Testpmd(self._eal(workers), [self._source(workers), SINK], options)

    def time_inside(self) -> list[Figure]:
        side, seconds = "n3" if self.work.uplink else "n6", self.bench.seconds / 3
        program = ["taskset", "-c", str(cpus()[1]), str(self.bench.program("pipeline"))]
        arguments = [str(self.policy), str(self.capture), side, self.classifier, str(seconds)]
        return parse_figures(output_of(program + arguments))


def size_of(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def refuse_drops(summary: Any) -> None:
    packets = summary["packets"]
    if not 0 < packets["received"] == packets["forwarded"]:
        raise Failed(f"not everything was forwarded: {packets}, drops {summary['drops']}")
