# SPDX-License-Identifier: BSD-3-Clause
"""The settings of one run of the benchmarks, and the figures that come of it."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[2]


class Failed(Exception):
    """A program failed, or what it produced is wrong."""


class Skipped(Exception):
    """Something that a case needs isn't on this machine."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    target: str | None = None  # ">= 3" or "<= 1.5"
    samples: list[float] | None = None  # if `value` is their median

    def missed(self) -> bool:
        if self.target is None:
            return False
        relation, bound = self.target.split()
        return self.value < float(bound) if relation == ">=" else self.value > float(bound)


def median_figure(name: str, samples: list[float], unit: str, least: float | None = None) -> Figure:
    return Figure(name, median(samples), unit, None if least is None else f">= {least}", samples)


def parse_figures(lines: str) -> list[Figure]:
    """Reads what a benchmark program prints: see figures.h."""
    return [Figure(**json.loads(line)) for line in lines.splitlines() if line.startswith("{")]


def default_binary() -> Path:
    return Path(os.environ.get("FLOWBIND", ROOT / "build/app/flowbind")).resolve()


@dataclass(frozen=True)
class Bench:
    folder: Path  # for policies and captures
    flowbind: Path = field(default_factory=default_binary)
    rounds: int = 3
    seconds: float = 1.0
    quick: bool = False
    corpus: Path | None = None
    open5gs_upf: str = "open5gs-upfd"
    pktgen: str = "pktgen"

    def program(self, name: str) -> Path:
        """A benchmark in Python, or one in C from the build that the binary belongs to."""
        built = self.flowbind.parents[1] / "benchmarks" / name
        for path in (ROOT / "benchmarks" / f"{name}.py", built):
            if path.is_file():
                return path
        raise Skipped(f"{built} isn't built")


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    section: str  # the table of docs/performance.md that it belongs to
    measure: Callable[[Bench], list[Figure]]
