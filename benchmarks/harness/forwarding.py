# SPDX-License-Identifier: BSD-3-Clause
"""The matrix: flowbind's rate as a share of bare forwarding, and what a second worker adds."""

from dataclasses import replace

from .bench import Bench, Case, Figure, Skipped, median_figure
from .processes import cpus, small_pages
from .rig import Rig
from .workload import Workload


def measure_share(rig: Rig, target: float | None) -> list[Figure]:
    bench = rig.bench
    with rig.testpmd() as testpmd:
        rig.check_frames()
        testpmd.wait_until_ready()
        rounds = [(rig.flowbind_mpps(), testpmd.mpps(bench.seconds)) for _ in range(bench.rounds)]
    rate = median_figure("flowbind", [ours for ours, _ in rounds], "Mpps")
    clock, *inside = rig.time_inside()
    return [
        rate,
        median_figure("testpmd", [bare for _, bare in rounds], "Mpps"),
        median_figure("Share", [ours / bare for ours, bare in rounds], "", target),
        Figure("Cycles a packet", clock.value * 1e3 / rate.value, ""),
        *inside,
        clock,
    ]


def share(name: str, title: str, target: float | None, work: Workload, kind: str = "auto") -> Case:
    def measure(bench: Bench) -> list[Figure]:
        return measure_share(Rig(bench, name, replace(work), kind), target)

    return Case(name, title, "forwarding", measure)


def on_small_pages(case: Case) -> Case:
    """flowbind asks the kernel for transparent hugepages, and testpmd doesn't."""

    def measure(bench: Bench) -> list[Figure]:
        with small_pages():
            return case.measure(bench)

    return replace(case, name=f"{case.name}-4k", title=f"{case.title}, 4 KB pages", measure=measure)


def classbench(stem: str) -> Case:
    name = f"classbench-{stem}"

    def measure(bench: Bench) -> list[Figure]:
        if bench.corpus is None or not (bench.corpus / f"classbench/{stem}.rules").exists():
            raise Skipped(f"$FLOWBIND_CORPUS has no classbench/{stem}.rules")
        work = Workload(1, classbench=bench.corpus / f"classbench/{stem}.rules")
        return measure_share(Rig(bench, name, work), None)

    return Case(name, f"ClassBench {stem}, one session", "forwarding", measure)


def second_worker(name: str, title: str, work: Workload) -> Case:
    def measure(bench: Bench) -> list[Figure]:
        if len(set(cpus())) < 2:
            raise Skipped("there is only one CPU")
        rig = Rig(bench, name, work)
        count = bench.rounds * (1 if bench.quick else 5)  # a ratio of ratios scatters widely
        with rig.testpmd(1) as single, rig.testpmd(2) as double:
            single.wait_until_ready()
            double.wait_until_ready()
            rounds = [
                [rig.flowbind_mpps(workers) for workers in (1, 2)]
                + [testpmd.mpps(bench.seconds) for testpmd in (single, double)]
                for _ in range(count)
            ]
        ours = [two / one for one, two, _, _ in rounds]
        bare = [two / one for _, _, one, two in rounds]
        return [
            median_figure("flowbind, two workers", [each[1] for each in rounds], "Mpps"),
            median_figure("flowbind's gain", ours, "times"),
            median_figure("testpmd's gain", bare, "times"),
            median_figure("Share", [a / b for a, b in zip(ours, bare)], "", 0.9),
        ]

    return Case(name, title, "workers", measure)


CASES = [
    share("1k", "1,000 sessions", 0.55, Workload(1000)),
    share("100k", "100,000 sessions", 0.55, Workload(100_000)),
    share("1m", "1,000,000 sessions", 0.45, Workload(1_000_000)),
    share("policed", "1,000 sessions, policed", 0.45, Workload(1000, policed=True)),
    share("own-filters", "10,000 sessions, own filters", 0.40, Workload(10_000, sets=10_000)),
    share("ipv6", "1,000 sessions, IPv6 inside", 0.45, Workload(1000, ipv6=True)),
    share("acl", "1,000 sessions, `--classifier acl`", 0.33, Workload(1000), "acl"),
    share("template", "1,000 sessions, 1,000 filters", 0.25, Workload(1000, sets=1, each=1000)),
    share("imix", "1,000 sessions, IMIX", None, Workload(1000, imix=True)),
    share("uplink", "1,000 sessions, uplink", None, Workload(1000, uplink=True)),
    on_small_pages(share("1k", "1,000 sessions", None, Workload(1000))),
    on_small_pages(share("100k", "100,000 sessions", None, Workload(100_000))),
    *map(classbench, ("acl1_1k", "fw1_1k", "ipc1_1k", "acl1_10k")),
    second_worker("workers", "1,000 sessions", Workload(1000)),
    second_worker("workers-policed", "1,000 sessions, policed", Workload(1000, policed=True)),
]
