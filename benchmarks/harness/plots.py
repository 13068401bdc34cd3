# SPDX-License-Identifier: BSD-3-Clause
"""The matrix as SVG plots."""

from pathlib import Path
from typing import Any

import matplotlib  # type: ignore
from matplotlib.figure import Figure as Plot  # type: ignore

from .bench import Case
from .report import Results, number

OURS, BARE, TARGET = "#1b6ca8", "#c3ccd4", "#222222"
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "flowbind", "font.size": 9}


def bar_chart(cases: list[Case], label: str) -> Any:
    axes = Plot(figsize=(7.5, 1.1 + 0.3 * len(cases)), layout="constrained").subplots()
    axes.set_yticks(range(len(cases)), [case.title.replace("`", "") for case in cases])
    axes.set_ylim(len(cases) - 0.4, -0.6)
    axes.set_xlabel(label)
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    return axes


def save(axes: Any, path: Path) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    axes.figure.savefig(path, metadata={"Date": None, "Creator": None})


def plot_rates(results: Results, cases: list[Case], path: Path) -> None:
    axes = bar_chart(cases, "million packets a second, one worker")
    for name, colour, offset in (("flowbind", OURS, -0.2), ("testpmd", BARE, 0.2)):
        rates = [results.figure(case.name, name).value for case in cases]
        rows = [row + offset for row in range(len(cases))]
        bars = axes.barh(rows, rates, 0.4, color=colour, label=name)
        axes.bar_label(bars, map(number, rates), padding=3, fontsize=7)
    save(axes, path)


def plot_shares(results: Results, cases: list[Case], path: Path) -> None:
    axes = bar_chart(cases, "share of bare forwarding in the same run")
    shares = [results.figure(case.name, "Share") for case in cases]
    axes.barh(range(len(cases)), [share.value for share in shares], 0.6, color=OURS, label="median")
    rounds = [(value, row) for row, share in enumerate(shares) for value in share.samples or []]
    axes.scatter(*zip(*rounds), 12, BARE, edgecolors=TARGET, linewidths=0.5, label="rounds")
    targets = [(float(s.target.split()[1]), row) for row, s in enumerate(shares) if s.target]
    if targets:
        axes.scatter(*zip(*targets), 260, TARGET, marker="|", label="target")
    axes.set_xlim(0, max(1.0, *(value for value, _ in rounds)))
    save(axes, path)


def write_plots(results: Results, cases: list[Case], folder: Path) -> None:
    matrix = [c for c in cases if c.section == "forwarding" and c.name in results.cases]
    if matrix:
        with matplotlib.rc_context(STYLE):
            plot_rates(results, matrix, folder / "rates.svg")
            plot_shares(results, matrix, folder / "shares.svg")
