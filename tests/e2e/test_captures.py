# SPDX-License-Identifier: BSD-3-Clause
"""Captures as they really come."""

import gzip
import json
import re
import struct
import subprocess

import pytest

from packets import Frame, decode_gtpu, ethernet, tcp, udp, write_pcap
from program import tshark
from samples import SERVER, SERVER6, UE, UE6, VOICE, down, outcomes, policy, session

ROUTES = {
    "ipv4FrameRouteList": ["0.0.0.0/1", "128.0.0.0/1"],
    "ipv6FrameRouteList": ["::/1", "8000::/1"],
}
# One session that every IP packet belongs to.
CATCH_ALL = policy(session(context={**session()["context"], **ROUTES}))
CATCH_ALL["n3"] = {"address": "198.19.255.1"}  # which no capture holds
PACKET = udp(SERVER, 5004, UE, 40000)


def listed(corpus, folder):
    """The captures of a folder, with the numbers of packets that the corpus's README gives."""
    rows = re.findall(r"^\| `(\S+)` \| (\d+) \|", (corpus / "README.md").read_text(), re.M)
    counts = {corpus / folder / name: int(count) for name, count in rows}
    return {path: counts[path] for path in sorted((corpus / folder).iterdir())}


@pytest.mark.parametrize("folder", ["captures", "core"])
def test_every_real_capture_is_read_whole(replay, corpus, folder):
    captures = listed(corpus, folder)
    assert captures
    for path, count in captures.items():
        done = replay(CATCH_ALL, path)
        packets = done.summary["packets"]
        assert (path.name, packets.pop("received"), len(done.verdicts)) == (path.name, count, count)
        assert sum(packets.values()) == count
        assert (path.name, done.stderr) == (path.name, "")


def test_real_link_layers_give_the_ip_packets_that_tshark_sees(replay, corpus, tmp_path):
    names = ["link_*", "l2_[vqm]*", "ipv[46]_*", "esp_*", "sctp*", "snaplen*", "pcapng_many*"]
    paths = [path for name in names for path in (corpus / "captures").glob(name)]
    merged = tmp_path / "merged.pcapng"
    subprocess.run(["mergecap", "-a", "-w", merged, *paths], check=True)
    done = replay(CATCH_ALL, merged)
    forwarded = [[str(v["frame"])] for v in done.verdicts if v["verdict"] == "forward"]
    assert forwarded == tshark(merged, "frame.number", where="ip or ipv6")


def test_free5gc_traffic_leaves_as_its_own_upf_sent_it(replay, corpus):
    capture = corpus / "core/free5gc_ueransim_pfcp_n6_n3.pcap"
    context, decided = (
        json.loads(path.read_text()) for path in sorted(corpus.glob("sbi/free5gc_ueransim_0*"))
    )
    real = tshark(capture, "ip.src", "udp.payload", where="gtp and ip.dst == 172.16.0.118")
    ue = session(decided, context=context, tunnel={"peer": "172.16.0.118", "teid": 1})
    done = replay(policy(ue, n3={"address": real[0][0].split(",")[0]}), capture)
    ours = [gtp for gtp in map(decode_gtpu, done.frames) if gtp and gtp.type == 255]
    assert len(real) == 5
    assert [(gtp.header + gtp.payload).hex() for gtp in ours] == [row[1] for row in real]


def test_tags_and_labels_are_taken_off(replay):
    macs, label = bytes(12), struct.pack("!I", 100 << 12 | 64)
    bottom = struct.pack("!I", 101 << 12 | 0x100 | 64)
    heads = ["8100 0005 0800", "88a8 0005 8100 0006 0800", "8847" + (label + bottom).hex()]
    done = replay(VOICE, [macs + bytes.fromhex(head) + PACKET for head in heads])
    assert [decode_gtpu(frame).payload for frame in done.frames] == [PACKET] * 3


def test_gzip_is_read_from_a_pipe_too(flowbind, policy_file, tmp_path):
    data = gzip.compress(write_pcap(tmp_path / "in", [down()] * 5000, order=">").read_bytes())
    files = ["--policy", policy_file(VOICE), "--in", "-", "--out", tmp_path / "out"]
    assert flowbind.json("replay", *files, input=data, text=False)["packets"]["forwarded"] == 5000


def test_a_frame_cut_by_the_snap_length_is_written_cut_with_its_true_length(replay):
    whole = down(size=1400)
    done = replay(VOICE, [Frame(whole[:96], wire_length=len(whole)), whole])
    cut, uncut = done.frames
    assert outcomes(done) == ["voice", "voice"]
    assert (cut.wire_length, len(cut.data)) == (len(uncut.data), 96 + 44)
    assert decode_gtpu(cut).header == decode_gtpu(uncut).header
    assert done.summary["flows"][0]["bytes"] == 2800


def test_frames_of_segmentation_offload_go_whole(replay):
    big = tcp(SERVER, 80, UE, 40000, bytes(range(250)) * 240)
    unsized = big[:2] + bytes(2) + big[4:]
    big6 = tcp(SERVER6, 80, UE6, 40000, bytes(range(250)) * 240)
    done = replay(VOICE, [ethernet(packet) for packet in (big, unsized, big6)] * 30)
    assert [decode_gtpu(frame).payload for frame in done.frames] == [big, unsized, big6] * 30


def test_a_frame_too_long_for_a_tunnel_is_counted(replay):
    huge = tcp(SERVER, 80, UE, 40000)
    huge = huge[:2] + bytes(2) + huge[4:] + bytes(200_000)
    assert outcomes(replay(VOICE, [ethernet(huge), down()])) == ["too-big", "voice"]


def test_a_capture_that_ends_mid_frame_is_processed_up_to_there(replay, tmp_path):
    capture = write_pcap(tmp_path / "cut.pcap", [down()] * 3)
    capture.write_bytes(capture.read_bytes()[:-7])
    done = replay(VOICE, capture)
    assert len(done.frames) == 2
    assert "warning" in done.stderr and "truncated" in done.stderr


def test_a_link_type_without_ip_is_counted(replay, tmp_path):
    done = replay(VOICE, write_pcap(tmp_path / "netlink.pcap", [down()] * 2, link_type=253))
    assert outcomes(done) == ["not-ip"] * 2 and done.summary["drops"] == {"not-ip": 2}


def test_every_cut_of_a_frame_is_malformed(replay):
    frames = [whole[:n] for whole in (down(), ethernet(udp(SERVER6, 1, UE6, 2))) for n in range(60)]
    assert outcomes(replay(VOICE, frames)) == ["malformed"] * 120
