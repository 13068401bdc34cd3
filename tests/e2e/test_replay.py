# SPDX-License-Identifier: BSD-3-Clause
"""`flowbind replay`: what it writes, its timeline, and how it treats files."""

import json
import os
import pty
import resource
import select
import signal
import stat
import subprocess
import time

import pytest

from live import wait_until
from packets import START_NS, Frame, decode_gtpu, ethernet, read_pcap, tcp, udp, write_pcap
from program import tshark
from samples import GNB, N3, SERVER, SERVER6, TEID, UE, UE6, VOICE
from samples import at, decision, down, outcomes, policy, policy_of, rule, session, up

EVERYTHING = "permit out ip from any to assigned"


@pytest.fixture
def files(policy_file, tmp_path):
    """The start of a command line with good input, and an output file that exists already."""
    (tmp_path / "out").mkdir()
    out = tmp_path / "out/n3.pcap"
    out.write_text("precious")
    capture = write_pcap(tmp_path / "in.pcap", [down()] * 100)
    return ["replay", "--policy", policy_file(VOICE), "--in", capture], capture, out


def is_untouched(out):
    return out.read_text() == "precious" and list(out.parent.iterdir()) == [out]


def test_verdicts_and_summary_have_the_documented_form(replay):
    done = replay(VOICE, [down(), down(9), down(ue="10.45.0.3")])
    assert done.verdicts == [
        {"frame": 1, "verdict": "forward", "session": "alice", "rule": "voice", "qfi": 2},
        {"frame": 2, "verdict": "forward", "session": "alice", "rule": None, "qfi": 1},
        {"frame": 3, "verdict": "drop", "reason": "no-session"},
    ]
    assert done.summary["packets"] == {"received": 3, "forwarded": 2, "dropped": 1}
    assert done.summary["drops"] == {"no-session": 1}
    flows = [(f["qfi"], f["5qi"], f["packets"], f["bytes"]) for f in done.summary["flows"]]
    assert flows == [(1, 9, 1, 46), (2, 7, 1, 46)]
    assert done.stderr == ""


@pytest.mark.parametrize("peer", [GNB, "2001:db8:3::10"])
def test_tshark_finds_the_teid_and_qfi_and_nothing_wrong(replay, peer):
    alice = {**VOICE["sessions"][0], "tunnel": {"peer": peer, "teid": TEID}}
    frames = [down(), ethernet(tcp(SERVER6, 61001, UE6, 61002, b"odd")), down(61000, size=5001)]
    out = replay(policy(alice), frames).out
    marks = tshark(out, "gtp.teid", "gtp.ext_hdr.pdu_ses_con.qos_flow_id", "_ws.expert.message")
    assert marks == [["0x00001001", qfi, ""] for qfi in "211"]


def test_scapy_finds_the_users_packet_byte_for_byte_without_padding(replay):
    from scapy.contrib.gtp import GTPPDUSessionContainer, GTP_U_Header
    from scapy.layers.l2 import Ether

    packet = udp(SERVER, 5004, UE, 40000, b"hi")
    (frame,) = replay(VOICE, [ethernet(packet).ljust(60, b"\xee")]).frames
    outer = Ether(frame.data)
    assert (outer["IP"].src, outer["IP"].dst, outer["UDP"].dport) == (N3, GNB, 2152)
    assert (outer[GTP_U_Header].teid, outer[GTPPDUSessionContainer].QFI) == (TEID, 2)
    assert bytes(outer[GTPPDUSessionContainer].payload) == packet


def test_both_directions_leave_in_input_order_with_their_timestamps(replay, tmp_path):
    packets = [udp(*((SERVER, i, UE, 9) if i % 3 else (UE, 9, SERVER, i))) for i in range(1, 301)]
    frames = [
        Frame(ethernet(packet) if i % 3 else up(packet), START_NS + (i ^ 1) * 1001)
        for i, packet in enumerate(packets, 1)
    ]
    done = replay(policy(), write_pcap(tmp_path / "ns.pcap", frames, nanoseconds=True))
    assert [frame.time_ns for frame in done.frames] == [frame.time_ns for frame in frames]
    assert [frame.data[-46:] for frame in done.frames] == packets


def test_a_gtpu_echo_is_answered_in_its_place(replay):
    echo = ethernet(udp(GNB, 40000, N3, 2152, bytes.fromhex("32010004 00000000 002a0000")))
    done = replay(VOICE, [down(), echo, down()])
    assert [decode_gtpu(frame).type for frame in done.frames] == [255, 2, 255]
    assert done.frames[1].time_ns == START_NS + 10**6
    assert done.frames[1].data[34:38] == bytes.fromhex("0868 9c40")  # back to the sender's port
    assert done.summary["packets"] == {"received": 3, "forwarded": 2, "dropped": 0, "consumed": 1}


def test_a_4g_session_has_bearers_and_no_container(replay):
    alice = {**VOICE["sessions"][0], "eps": {"teids": {"6": 66}}}
    done = replay(policy(alice), [down(), down(9), up(udp(UE, 1, SERVER, 9), qfi=None)])
    assert [(v["qfi"], v["ebi"]) for v in done.verdicts] == [(None, 6), (None, 5), (None, 5)]
    sent = [decode_gtpu(frame) for frame in done.frames[:2]]
    assert [(gtp.teid, len(gtp.header)) for gtp in sent] == [(66, 8), (TEID, 8)]


def test_any_id_stays_text_in_verdicts(replay):
    name = 'é"\\\n\x1b[2J<b>'
    assert replay(policy(session(id=name)), [down()]).verdicts[0]["session"] == name


def test_events_take_effect_between_two_packets(replay):
    events = [
        {"at": 1, "session": "alice", "update": {"pccRules": {"voice": None}}},
        {"at": 2.5, "session": "alice", "update": decision(again=rule(EVERYTHING))},
        {"at": 3, "session": "alice", "release": True},
    ]
    times = [0, 0.999999, 1, 2.499999, 2.5, 3]
    done = replay({**VOICE, "events": events}, [at(time, down()) for time in times])
    assert outcomes(done) == ["voice", "voice", None, None, "again", "no-session"]
    assert {flow["qfi"]: flow["packets"] for flow in done.summary["flows"]} == {1: 2, 2: 3}


def test_an_app_session_has_its_flow_from_its_time_to_its_release(replay):
    flows = {"1": {"fNum": 1, "fDescs": [f"permit out 17 from {SERVER} 5004 to {UE} 40000"]}}
    audio = {"medCompN": 1, "medType": "AUDIO", "marBwDl": "64 Kbps", "medSubComps": flows}
    call = {"id": "call", "at": 1, "ascReqData": {"ueIpv4": UE, "medComponents": {"1": audio}}}
    timeline = policy(appSessions=[call], events=[{"at": 2, "appSession": "call", "release": True}])
    done = replay(timeline, [at(time, down()) for time in range(3)])
    assert [verdict["qfi"] for verdict in done.verdicts] == [1, 2, 1]


def test_an_end_marker_follows_the_last_packet_on_the_old_tunnel(replay):
    handover = {"at": 1, "session": "alice", "tunnel": {"peer": "192.0.2.11", "teid": 9}}
    done = replay(policy(events=[handover]), [at(0, down()), at(0.5, down()), at(4, down())])
    sent = [(gtp.type, gtp.destination, gtp.teid) for gtp in map(decode_gtpu, done.frames)]
    assert sent == [(255, GNB, TEID), (255, GNB, TEID), (254, GNB, TEID), (255, "192.0.2.11", 9)]
    assert done.frames[2].time_ns == START_NS + 10**9


def test_an_event_that_fails_is_a_warning(replay):
    events = [{"at": 1, "session": "alice", "removeFlow": 9}]
    done = replay(policy(events=events), [at(0, down()), at(2, down())])
    assert "warning" in done.stderr and done.summary["packets"]["forwarded"] == 2


def test_in_a_pipeline_the_summary_goes_to_standard_error(flowbind, files):
    command, capture, _ = files
    done = flowbind(
        *command[:-1], "-", "--out", "-", "--json", input=capture.read_bytes(), text=False
    )
    assert len(read_pcap(done.stdout)) == 100
    assert json.loads(done.stderr)["packets"]["forwarded"] == 100


def test_frames_from_a_pipe_leave_while_it_is_still_open(flowbind, files):
    command = [flowbind.path, *files[0][:-1], "-", "--out", "-"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, bufsize=0) as process:
        process.stdin.write(write_pcap(files[1], [down()]).read_bytes())
        data = b""
        while len(data) <= 24:
            assert select.select([process.stdout], [], [], 30)[0]
            data += process.stdout.read(4096)
    assert decode_gtpu(read_pcap(data)[0]).qfi == 2


def test_a_terminal_gets_a_progress_bar_that_is_wiped(flowbind, files):
    ours, theirs = pty.openpty()
    data = write_pcap(files[1], [down()] * 3000).read_bytes()
    command = [flowbind.path, *files[0][:-1], "-", "--out", os.devnull]
    with subprocess.Popen(command, stdin=-1, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        process.stdin.write(data)
        time.sleep(0.2)
        process.communicate(data[24:])
    os.close(theirs)
    shown = os.read(ours, 4096)
    os.close(ours)
    assert b" frames" in shown and shown.endswith(b" \r")


@pytest.mark.parametrize("alias", [os.symlink, os.link])
def test_out_equal_to_in_is_refused_by_any_name(flowbind, files, tmp_path, alias):
    command, capture, _ = files
    before = capture.read_bytes()
    alias(capture, tmp_path / "alias")
    assert "same file" in flowbind(*command, "--out", tmp_path / "alias", status=2).stderr
    assert capture.read_bytes() == before


def test_outputs_may_not_be_each_other_or_the_policy(flowbind, files):
    command, _, out = files
    flowbind(*command, "--out", out, "--verdicts", f"{out.parent}/./{out.name}", status=2)
    flowbind(*command, "--out", out, "--report", command[2], status=2)
    flowbind(*command, "--out", "-", "--verdicts", "-", status=2)
    assert is_untouched(out)


def test_a_link_and_its_targets_mode_survive(flowbind, files, tmp_path):
    command, _, out = files
    out.chmod(0o640)
    (tmp_path / "link").symlink_to("out/n3.pcap")
    flowbind(*command, "--out", tmp_path / "link")
    assert len(read_pcap(out)) == 100 and stat.S_IMODE(out.stat().st_mode) == 0o640


def test_a_broken_capture_is_named_and_leaves_the_output_untouched(flowbind, files):
    command, capture, out = files
    capture.write_bytes(capture.read_bytes() + b"\xff" * 64)
    assert "in.pcap: frame 101" in flowbind(*command, "--out", out, status=2).stderr
    capture.write_text("no capture")
    assert "not a pcap" in flowbind(*command, "--out", out, status=2).stderr
    capture.unlink()
    assert "No such file" in flowbind(*command, "--out", out, status=2).stderr
    assert is_untouched(out)


def test_a_broken_policy_is_named_and_leaves_the_output_untouched(flowbind, files, policy_file):
    command, _, out = files
    command[2] = policy_file(policy(session(tunnel={"peer": GNB, "teid": "x12"})))
    assert "sessions[0].tunnel.teid" in flowbind(*command, "--out", out, status=2).stderr
    assert is_untouched(out)


def test_a_full_disk_is_a_failure_that_leaves_the_output_untouched(flowbind, files):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    command, _, out = files
    assert "No space left" in flowbind(*command, "--out", "/dev/full", status=1).stderr
    flowbind(*command, "--out", out, "--verdicts", "/dev/full", status=1)
    flowbind(*command, "--out", out, "--report", "/dev/full", status=1)
    assert (
        "too large" in flowbind(*command, "--out", out, status=1, preexec_fn=limit_file_size).stderr
    )
    assert is_untouched(out)


def test_a_closed_pipe_is_a_failure(flowbind, files):
    reading, writing = os.pipe()
    os.close(reading)
    assert "Broken pipe" in flowbind(*files[0], "--out", "-", stdout=writing, status=1).stderr
    os.close(writing)


def test_a_signal_leaves_the_output_untouched(flowbind, files):
    command, capture, out = files
    with subprocess.Popen([flowbind.path, *command[:-1], "-", "--out", out], stdin=-1) as process:
        process.stdin.write(capture.read_bytes())
        process.stdin.flush()
        wait_until(lambda: any(p != out and p.stat().st_size for p in out.parent.iterdir()))
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert is_untouched(out)


def test_the_summary_shows_packets_by_flow_and_drops_by_reason(flowbind, policy_file, tmp_path):
    gated = policy_of(shut=rule(f"permit out 17 from {SERVER} 9 to assigned", status="DISABLED"))
    capture = write_pcap(tmp_path / "in.pcap", [down()] * 1200 + [down(9)])
    done = flowbind("replay", "--policy", policy_file(gated), "--in", capture, "--out", os.devnull)
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["QFI", "1", "9", "1,200", "55,200", "0", "0"] in rows
    assert ["gate-closed", "1"] in [row[:2] for row in rows]
