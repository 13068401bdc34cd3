# SPDX-License-Identifier: BSD-3-Clause
"""The benchmarks that are programs of their own, and print their figures as figures.h says."""

from .bench import ROOT, Bench, Case, Figure, parse_figures
from .processes import Words, installed, output_of
from .workload import Workload


def program(name: str, title: str) -> Case:
    def measure(bench: Bench) -> list[Figure]:
        command = [str(bench.program(name)), *(["--quick"] if bench.quick else [])]
        return parse_figures(output_of(command, {"FLOWBIND": str(bench.flowbind)}))

    return Case(name, title, name, measure)


def zero_loss(bench: Bench) -> list[Figure]:
    policy = Workload(1000).write_policy(bench.folder / "pktgen.json")
    command: Words = [ROOT / "benchmarks/pktgen/search", "--policy", policy]
    programs: Words = ["--pktgen", installed(bench.pktgen), "--flowbind", bench.flowbind]
    trials: Words = ["--seconds", bench.seconds * 2, "--steps", 3 if bench.quick else 7]
    return parse_figures(output_of([*command, *programs, *trials]))


CASES = [
    Case("pktgen", "Zero-loss throughput with Pktgen over memif", "pktgen", zero_loss),
    program("lookup", "Lookup against one global rte_acl table"),
    program("session_binding", "Session binding"),
    program("updates", "Updates under traffic"),
    program("pfcp_setup", "Sessions set up by PFCP"),
]
