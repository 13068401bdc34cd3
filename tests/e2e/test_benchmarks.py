# SPDX-License-Identifier: BSD-3-Clause
"""The benchmarks' harness: that it runs, and that its checks notice wrong results. No timing."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
from program import ROOT

sys.path.append(str(ROOT / "benchmarks"))

from harness import frames, report  # noqa: E402
from harness.bench import Bench, Failed, Figure  # noqa: E402
from harness.rig import Rig  # noqa: E402
from harness.workload import Workload  # noqa: E402


def replay_and_check(flowbind, work, folder, policy=None):
    policy = (policy or work).write_policy(folder / "policy.json")
    capture, out = work.write_capture(folder / "in.pcap"), folder / "out.pcap"
    flowbind("replay", "--policy", policy, "--in", capture, "--out", out)
    frames.check_capture(out, work.expected)
    return out


@pytest.mark.parametrize(
    "work",
    [
        Workload(100, imix=True, policed=True),
        Workload(100, ipv6=True, written_out=True),
        Workload(100, uplink=True),
        Workload(100, sets=100),
        Workload(100, sets=1, each=300),
    ],
)
def test_flowbind_and_the_harness_agree_on_every_frame(flowbind, tmp_path, work):
    assert set(work.traffic.qfis) == set(range(1, 10))
    replay_and_check(flowbind, work, tmp_path)


def test_a_wrong_qfi_or_a_missing_frame_fails_the_check(flowbind, tmp_path):
    work = Workload(100)
    with pytest.raises(Failed, match="are wrong"):
        replay_and_check(flowbind, work, tmp_path, policy=replace(work, flows=7))
    out = replay_and_check(flowbind, work, tmp_path)
    out.write_bytes(out.read_bytes()[: -(16 + 108)])
    with pytest.raises(Failed, match="are due"):
        frames.check_capture(out, work.expected)


def test_a_timed_run_that_marks_wrongly_gives_no_figure(flowbind, tmp_path):
    rig = Rig(Bench(tmp_path, flowbind.path, seconds=0.5), "rig", Workload(100))
    Workload(100, flows=7).write_policy(rig.policy)
    with pytest.raises(Failed, match="QFI"):
        rig.flowbind_mpps()


def test_one_command_measures_a_case_and_writes_json_and_plots(flowbind, tmp_path):
    command = [ROOT / "benchmarks/run", "--quick", "--seconds", "0.5", "1k", "--out", tmp_path]
    done = subprocess.run([*command, "--flowbind", flowbind.path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    if "isn't built" in done.stderr:
        pytest.skip(done.stderr)
    figures = json.loads((tmp_path / "results.json").read_text())["cases"]["1k"]
    ours, bare, share = (figure["value"] for figure in figures[:3])
    assert share == pytest.approx(ours / bare, rel=1e-3)
    assert "| 1,000 sessions |" in done.stdout
    assert "1,000 sessions" in (tmp_path / "shares.svg").read_text()


def test_publishing_replaces_old_figures_and_marks_a_missed_target(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("".join(f"{n}\n<!-- figures: {n} -->\nold\n<!-- end -->\n" for n in "ab"))
    figures = [Figure("Met", 12345.6, "/s", ">= 10000"), Figure("Not met", 2.004, "s", "<= 2")]
    report.rewrite_page(page, {"a": report.list_table(figures)})
    text = page.read_text()
    assert "| Met | 12,300 /s | ≥ 10,000 |\n| Not met | 2.00 s | ≤ 2, **missed** |\n" in text
    assert "old" not in text and "b\n<!-- figures: b -->\nNot measured.\n<!-- end -->" in text
