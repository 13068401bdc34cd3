# SPDX-License-Identifier: BSD-3-Clause
"""What sessions cost in memory and start-up time, and how fast `replay` is."""

import json
import time
from statistics import median

from . import frames
from .bench import Bench, Case, Failed, Figure
from .processes import Flowbind, Words, cpus, eal_options, installed, output_of
from .rig import refuse_drops
from .workload import Workload


def load(bench: Bench, work: Workload) -> tuple[float, float]:
    """The seconds until `run` is ready, and its peak memory in bytes."""
    policy = work.write_policy(bench.folder / "load.json")
    options = ["--policy", str(policy), "--n6", "net_null0,no-rx=1", "--n3", "net_null1,no-rx=1"]
    rounds = []
    for _ in range(bench.rounds):
        with Flowbind(bench.flowbind, eal_options(cpus()), options) as flowbind:
            rounds.append((flowbind.wait_until_ready(), flowbind.peak_bytes()))
    return median(seconds for seconds, _ in rounds), median(peak for _, peak in rounds)


def million(bench: Bench) -> list[Figure]:
    _, idle = load(bench, Workload(32))
    seconds, peak = load(bench, Workload(1_000_000))
    return [
        Figure("1,000,000 sessions from shared profiles: ready after", seconds, "s", "<= 5"),
        Figure("Peak memory for each of them", (peak - idle) / 1e6, "bytes", "<= 1024"),
        Figure("Peak memory with next to no sessions", idle / 1e6, "MB"),
    ]


def loading(bench: Bench) -> list[Figure]:
    """The fixed cost of starting is included, so the sizes are large."""
    figures = []
    for few, own, kind in ((30_000, False, "a profile"), (2_000, True, "8 filters of its own")):
        few //= 10 if bench.quick else 1
        small, large = (
            load(bench, Workload(n, sets=n if own else 16, written_out=True))
            for n in (few, few * 10)
        )
        figures += [
            Figure(f"{few * 10:,} entries, each with {kind}: ready after", large[0], "s"),
            Figure(f"Their time over that of {few:,}", large[0] / small[0], "times", "<= 11"),
            Figure(f"Their memory over that of {few:,}", large[1] / small[1], "times", "<= 11"),
        ]
    return figures


def timed(command: Words) -> tuple[float, str]:
    start = time.monotonic()
    output = output_of(command)
    return time.monotonic() - start, output


def replay(bench: Bench) -> list[Figure]:
    tcpdump, megabytes = installed("tcpdump"), 50 if bench.quick else 1000
    policy, source, out = (bench.folder / f"replay{end}" for end in (".json", ".pcap", "-out.pcap"))
    ours: Words = [bench.flowbind, "replay", "--policy", policy, "--in", source, "--out", out]

    work = Workload(1000, imix=True)
    work.write_policy(policy)
    body = work.write_capture(source).read_bytes()[len(frames.PCAP_HEADER) :]
    copies = -(-megabytes * 10**6 // len(body))
    with source.open("ab") as file:
        file.writelines([body] * (copies - 1))
    rounds = []
    for _ in range(bench.rounds):
        seconds, summary = timed([*ours, "--json"])
        refuse_drops(json.loads(summary))
        frames.check_capture(out, work.expected)
        if json.loads(summary)["packets"]["forwarded"] != copies * work.frame_count:
            raise Failed(f"replay didn't read all of {source}")
        out.unlink()
        # As root, tcpdump would become a user who may not write to the folder.
        rounds.append((seconds, timed([tcpdump, "-Z", "root", "-r", source, "-w", out])[0]))
        out.unlink()

    Workload(32).write_policy(policy)
    source.write_bytes(frames.PCAP_HEADER)
    start = median(timed(ours)[0] for _ in range(5))
    return [
        Figure(f"`replay` of {megabytes:,} MB of IMIX", median(a for a, _ in rounds), "s"),
        Figure("`tcpdump -r IN -w OUT` of the same", median(b for _, b in rounds), "s"),
        Figure("`replay` over `tcpdump`", median(a / b for a, b in rounds), "times", "<= 2"),
        Figure("`replay` of an empty capture, with 32 sessions", start, "s", "<= 0.3"),
    ]


CASES = [
    Case("million", "Memory and start-up", "footprint", million),
    Case("loading", "Sessions written out one by one", "footprint", loading),
    Case("replay", "Replay against tcpdump", "replay", replay),
]
