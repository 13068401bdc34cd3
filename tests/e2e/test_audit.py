# SPDX-License-Identifier: BSD-3-Clause
"""`flowbind audit` on captures that are made here with Scapy's PFCP, and on those of real cores."""

import itertools
import json
import struct

import pytest

from packets import Frame, ethernet, gtpu, read_pcap, udp, write_pcap
from program import tshark
from smf import ACCESS, CORE, GNB, N3, PORT, SERVER, UE, choose, default_flow, far, go_idle, ie
from smf import message, move_to, pdr, tunnel, voice_flow

SMF, UPF = "10.0.0.1", "10.0.0.7"
VOICE, WEB = 5004, 80


class Core:
    """Writes down what an SMF and its UPFs say to each other, and what the UPFs send."""

    def __init__(self, flowbind, folder):
        self.frames, self._flowbind, self._folder = [], flowbind, folder
        self._sequence = itertools.count(1)

    def request(self, name, *ies, upf=UPF, seid=1):
        """Returns the function that writes the response."""
        sequence = next(self._sequence)
        request = message(f"Session{name}Request", *ies, sequence=sequence, seid=seid)
        self.frames.append(ethernet(udp(SMF, PORT, upf, PORT, request)))

        def respond(*more, cause=1):
            ies = ie("Cause", cause=cause), *more
            response = message(f"Session{name}Response", *ies, sequence=sequence, seid=7)
            self.frames.append(ethernet(udp(upf, PORT, SMF, PORT, response)))

        return respond

    def establish(self, *ies, upf=UPF, n3=N3, seid=1):
        f_teid = ie("FTEID", V4=1, TEID=50 + seid, ipv4=n3)
        created = ie("CreatedPDR", ie("PDR_Id", id=1), f_teid)
        respond = self.request("Establishment", *ies, upf=upf, seid=0)
        respond(ie("FSEID", v4=1, seid=seid, ipv4=upf), created)

    def send(self, teid, qfi, port=WEB, ue=UE, by=N3, to=GNB):
        """Returns the frame's number."""
        packet = udp(SERVER, port, ue, 4000)
        self.frames.append(ethernet(gtpu(by, to, teid, packet, qfi, uplink=False)))
        return len(self.frames)

    def capture(self):
        return write_pcap(self._folder / "core.pcap", self.frames)

    def audit(self, agree, disagree=0, unknown=0):
        result = self._flowbind.json("audit", self.capture(), status=int(disagree > 0))
        counts = {"agree": agree, "disagree": disagree, "unknown": unknown}
        assert result["downlink"] == {"checked": agree + disagree, **counts}
        return result


@pytest.fixture
def core(flowbind, tmp_path):
    core = Core(flowbind, tmp_path)
    core.establish(*default_flow(), *voice_flow())
    return core


def findings_of(result):
    return [(f["frame"], *f["expected"].values(), *f["seen"].values()) for f in result["findings"]]


def test_each_wrong_teid_or_qfi_is_found_with_its_frame_and_rule(flowbind, core, tmp_path):
    core.establish(*default_flow("10.45.0.3", teid=0x200), seid=2)
    core.send(0x100, 1)
    core.send(0x100, 5, VOICE)
    core.frames.append(ethernet(gtpu(GNB, N3, 51, udp(UE, 1, "10.45.0.3", 1))))
    wrong = [
        (core.send(0x100, 1, VOICE), 0x100, 5, 0x100, 1),
        (core.send(0x200, 1), 0x100, 1, 0x200, 1),
        (core.send(0x100, None), 0x100, 1, 0x100, None),
        (core.send(0x100, 1, to="192.0.2.66"), 0x100, 1, 0x100, 1),
    ]
    result = core.audit(agree=2, disagree=4)
    assert result["sessions"] == 2 and findings_of(result) == wrong
    assert [finding["rule"] for finding in result["findings"]] == ["pdr-4"] + ["pdr-2"] * 3

    page = tmp_path / "audit.html"
    text = flowbind("audit", core.capture(), "--report", page, status=1).stdout
    assert (
        "frame 8: session 1 sent TEID 0x00000100, QFI 1; PDR 4 says TEID 0x00000100, QFI 5" in text
    )
    assert "TEID 0x00000100 at 192.0.2.66" in page.read_text()


def test_a_change_counts_from_its_acceptance_and_packets_within_it_are_unknown(core):
    respond = core.request("Modification", move_to(0x200))
    core.send(0x100, 1)
    core.send(0x200, 1)
    respond()
    core.send(0x200, 1)
    late = core.send(0x100, 1)
    core.request("Modification", move_to(0x300))(cause=73)
    core.send(0x200, 1)
    core.send(0x900, 1, ue="10.45.0.9")
    result = core.audit(agree=2, disagree=1, unknown=3)
    assert findings_of(result) == [(late, 0x200, 1, 0x100, 1)]
    assert result["unknownReasons"] == {"changing": 2, "no-session": 1}


def test_a_packet_that_should_not_have_left_is_wrong(core):
    core.request("Modification", ie("UpdateQER", ie("QER_Id", id=2), ie("GateStatus", dl=1)))()
    core.send(0x100, 5, VOICE)
    core.request("Modification", go_idle())()
    core.send(0x100, 1)
    core.request("Deletion")()
    core.send(0x100, 1)
    core.establish(*default_flow(qfi=9))
    core.send(0x100, 9)
    findings = core.audit(agree=1, disagree=3)["findings"]
    assert [f["reason"] for f in findings] == ["gate-closed", "buffered", "session-deleted"]
    assert {f["expected"]["teid"] for f in findings} == {None}


def test_a_request_that_is_seen_twice_is_applied_once(core):
    core.request("Modification", move_to(0x200))()
    earlier = list(core.frames)
    core.request("Modification", move_to(0x300))()
    core.frames = [frame for frame in core.frames for _ in range(2)] + earlier
    core.send(0x300, 1)
    assert core.audit(agree=1)["sessions"] == 1


def test_upfs_with_the_same_seid_ue_and_teid_are_told_apart(core):
    core.establish(*default_flow(qfi=9), upf="10.0.0.8", n3="192.0.2.2")
    core.send(0x100, 1)
    core.send(0x100, 9, by="192.0.2.2")
    wrong = core.send(0x100, 1, by="192.0.2.2")
    assert findings_of(core.audit(agree=2, disagree=1)) == [(wrong, 0x100, 9, 0x100, 1)]


def test_a_relay_is_judged_by_what_reached_it(core):
    relay = "192.0.2.2"
    core.establish(
        pdr(1, 1, CORE, 2, choose()), far(2, ACCESS, tunnel(7)), upf="10.0.0.8", n3=relay
    )
    core.request("Modification", move_to(51, relay))()
    core.send(51, 5, VOICE, to=relay)
    core.send(7, 5, VOICE, by=relay)
    core.send(51, 1, to=relay)
    wrong = core.send(7, 5, by=relay)
    assert findings_of(core.audit(agree=3, disagree=1)) == [(wrong, 7, 1, 7, 5)]


def fragments(frame):
    head, payload = frame[:34], frame[34:]
    for flags, part in ((5, payload[40:]), (0x2000, payload[:40])):
        yield head[:16] + struct.pack("!HHH", 20 + len(part), 9, flags) + head[22:] + part


def test_fragments_are_joined_in_any_order_and_under_tags(core):
    core.send(0x100, 1, VOICE)
    parts = [part for frame in core.frames for part in fragments(frame)]
    core.frames = [part[:12] + bytes.fromhex("81000007") + part[12:] for part in parts]
    assert findings_of(core.audit(agree=0, disagree=1)) == [(6, 0x100, 5, 0x100, 1)]


def test_what_a_snap_length_has_cut_off_is_never_held_against_the_upf(flowbind, core):
    def cut(index, length):
        core.frames[index] = Frame(core.frames[index][:length], wire_length=len(core.frames[index]))

    for length in range(58, 104):
        core.send(0x100, 5, VOICE)
        cut(-1, length)
    respond = core.request("Modification", move_to(0x200))
    cut(-1, 64)
    respond()
    core.send(0x200, 1)
    result = flowbind.json("audit", core.capture())
    assert result["downlink"]["agree"] >= 18 and result["unknownReasons"]["unreadable-rules"] == 1


def test_a_file_that_is_no_capture_is_bad_input_and_one_without_pfcp_draws_a_warning(
    flowbind, tmp_path
):
    (tmp_path / "notes").write_text("no capture at all, as anybody can see")
    assert "notes" in flowbind("audit", tmp_path / "notes", status=2).stderr
    assert "no PFCP" in flowbind("audit", write_pcap(tmp_path / "empty.pcap", [])).stderr


# Sessions, G-PDUs that agree, and unknown ones; then tshark's filter for those that are wrong.
NO_QFI_YET = "gtp.ext_hdr.pdu_ses_con.qos_flow_id == 0"
REAL = {
    "free5gc_2020_no_qer_pfcp_n3.pcap": (1, 1, 0, None),
    "free5gc_ueransim_pfcp_n6_n3.pcap": (1, 5, 0, None),
    "oai_cots_ue_pfcp_n3.pcap": (2, 153, 0, None),
    "oai_slicing_3_upfs_pfcp_n6_n3.pcap": (3, 4, 2, f"{NO_QFI_YET} && ip.dst != 12.1.1.129"),
    "oai_spgwu_qfi0_pfcp_n6_n3.pcap": (1, 3, 0, NO_QFI_YET),
    "oai_vpp_7_ues_pfcp_n6_n3.pcapng": (7, 27, 0, None),
    "oai_vpp_gnbsim_pfcp_n6_n3.pcap": (1, 6, 0, None),
    "oai_vpp_ueransim_pfcp_n6_n3.pcap": (1, 24, 0, None),
    "open5gs_23_sessions_pfcp_n3.pcapng": (23, 17, 14, None),
    "open5gs_eps_srsenb_pfcp_s1u.pcapng": (2, 2 * 577, 0, None),
    "open5gs_home_routed_pfcp_n9_n3.pcapng": (2, 6, 1, "gtp.teid == 0x3edb && gtp.flags.e == 0"),
    "open5gs_lbo_pfcp_n6_n3.pcapng": (1, 3, 1, None),
    "unknown_n3_qfi5.pcap": (0, 0, 42, None),
    "unknown_qfi0_pfcp_n3.pcap": (1, 0, 0, f"{NO_QFI_YET} && gtp.teid == 0x186a0"),
    "vendor_ipv6_gbr_pfcp.pcap": (444, 0, 0, None),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_upf_is_found_wrong_only_where_tshark_shows_that_it_was(flowbind, corpus, name):
    sessions, agree, unknown, wrong = REAL[name]
    capture = corpus / "core" / name
    done = flowbind("audit", capture, "--json", status=int(wrong is not None))
    result = json.loads(done.stdout)
    assert "can't be followed" not in done.stderr
    assert result["sessions"] == sessions
    assert (result["downlink"]["agree"], result["downlink"]["unknown"]) == (agree, unknown)
    frames = [] if wrong is None else tshark(capture, "frame.number", where=wrong)
    assert [[str(finding["frame"])] for finding in result["findings"]] == frames


def test_a_qfi_and_a_teid_that_are_altered_in_a_real_capture_are_found(flowbind, corpus, tmp_path):
    source = corpus / "core/oai_vpp_gnbsim_pfcp_n6_n3.pcap"
    frames = read_pcap(source)
    start = bytes.fromhex("9acb044200000085010006")
    first, *_, last = (index for index, frame in enumerate(frames) if start in frame.data)
    frames[first].data = frames[first].data.replace(start, start[:-1] + b"\x07")
    frames[last].data = frames[last].data.replace(start, b"\x9b" + start[1:])
    link_type = struct.unpack_from("=I", source.read_bytes(), 20)[0]
    result = flowbind.json(
        "audit", write_pcap(tmp_path / "altered.pcap", frames, link_type), status=1
    )
    assert findings_of(result) == [
        (first + 1, 0x9ACB0442, 6, 0x9ACB0442, 7),
        (last + 1, 0x9ACB0442, 6, 0x9BCB0442, 6),
    ]
