# SPDX-License-Identifier: BSD-3-Clause
"""Results as JSON and as Markdown tables, and their place in docs/performance.md."""

import json
import math
import os
import platform
import re
import subprocess
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .bench import Case, Figure

CYCLES = "Cycles a packet"
GRIDS = ("forwarding", "workers")  # sections whose cases have the same figures: a row for each
MARKED = re.compile(r"(<!-- figures: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def describe_machine() -> str:
    def first_line(*command: str) -> str:
        return subprocess.run(command, capture_output=True, text=True).stdout.partition("\n")[0]

    info = Path("/proc/cpuinfo").read_text()
    facts = dict(re.findall(r"^(\w[\w ]*?)\s*: (.*)$", info, re.MULTILINE))
    flags = facts.get("flags", "").split()
    cpu = facts.get("model name", platform.machine())
    if "cpu family" in facts:
        cpu += f" (family {facts['cpu family']}, model {facts['model']})"
    simd = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else "no AVX2"
    host = "a virtual machine" if "hypervisor" in flags else "a machine"
    kernel = ".".join(platform.release().split(".")[:2])
    dpdk = first_line("pkg-config", "--modversion", "libdpdk")
    return f"{host} with {os.cpu_count()} CPUs, {cpu}, {simd}; Linux {kernel}; DPDK {dpdk}"


@dataclass
class Results:
    machine: str = field(default_factory=describe_machine)
    cases: dict[str, list[Figure]] = field(default_factory=dict)

    @staticmethod
    def read(path: Path) -> "Results":
        saved = json.loads(path.read_text())
        cases = {name: [Figure(**row) for row in rows] for name, rows in saved["cases"].items()}
        return Results(saved["machine"], cases)

    def write(self, path: Path) -> None:
        def line(figure: Figure) -> str:
            members = {key: value for key, value in asdict(figure).items() if value is not None}
            short = json.loads(json.dumps(members), parse_float=lambda x: float(f"{float(x):.5g}"))
            return f"    {json.dumps(short)}"

        cases = ",\n".join(
            f'  "{name}": [\n' + ",\n".join(map(line, figures)) + "]"
            for name, figures in self.cases.items()
        )
        path.write_text(f'{{"machine": {json.dumps(self.machine)},\n "cases": {{\n{cases}}}}}\n')

    def figure(self, case: str, name: str) -> Figure:
        return next(figure for figure in self.cases[case] if figure.name == name)


def number(value: float) -> str:
    """To three digits, and never with an exponent."""
    if value == 0:
        return "0"
    places = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def target(figure: Figure) -> str:
    if figure.target is None:
        return ""
    relation, bound = figure.target.split()
    text = f"{'≥' if relation == '>=' else '≤'} {float(bound):,.10g}"
    return f"{text}, **missed**" if figure.missed() else text


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] + ["--:"] * (len(heading) - 1), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def list_table(figures: list[Figure]) -> str:
    rows = [[f.name, f"{number(f.value)} {f.unit}".strip(), target(f)] for f in figures]
    return table(["", "Measured", "Target"], rows)


def grid_table(rows: dict[str, list[Figure]]) -> str:
    """A column for each figure, and after the share one for its target."""

    def headings(figure: Figure) -> list[str]:
        text = f"{figure.name} ({figure.unit})" if figure.unit else figure.name
        return [text, "Target"] if figure.name == "Share" else [text]

    def cells(figure: Figure) -> list[str]:
        text = number(figure.value)
        return [text, target(figure)] if figure.name == "Share" else [text]

    heading = [text for figure in next(iter(rows.values())) for text in headings(figure)]
    body = [[title, *(text for f in row for text in cells(f))] for title, row in rows.items()]
    return table(["Work", *heading], body)


def cores_table(results: Results, cases: list[Case]) -> str:
    """A frame also takes an FCS, a preamble and a gap on the wire, and N3 is the fuller link."""
    rows = []
    for case in cases:
        mean_frame = {"1k": 64, "1m": 64, "imix": (7 * 64 + 4 * 590 + 1514) / 12}.get(case.name)
        if mean_frame is not None and case.name in results.cases:
            gbps = results.figure(case.name, "flowbind").value * (mean_frame + 44 + 24) * 8 / 1e3
            cycles = number(results.figure(case.name, CYCLES).value)
            rows.append([case.title, cycles, *(f"{link / gbps:.2f}" for link in (10, 25, 100))])
    return table(["Work", CYCLES, "10 GbE", "25 GbE", "100 GbE"], rows) if rows else ""


def sections(results: Results, cases: list[Case]) -> dict[str, str]:
    """The Markdown of each part that has results."""
    parts = {"machine": f"Measured on {results.machine}.\n"}
    for section in dict.fromkeys(case.section for case in cases):
        mine = [case for case in cases if case.section == section and case.name in results.cases]
        rows = {case.title: results.cases[case.name] for case in mine}
        if section == "forwarding" and rows:
            parts[section] = grid_table({title: row[:4] for title, row in rows.items()})
            parts["inside"] = grid_table({title: row[4:-1] for title, row in rows.items()})
            parts["cores"] = cores_table(results, mine)
        elif section in GRIDS and rows:
            parts[section] = grid_table(rows)
        elif rows:
            parts[section] = list_table([figure for row in rows.values() for figure in row])
    return parts


def rewrite_page(page: Path, parts: dict[str, str]) -> None:
    def fill(match: re.Match[str]) -> str:
        return match[1] + (parts.get(match[2]) or "Not measured.\n") + match[3]

    page.write_text(MARKED.sub(fill, page.read_text()))
