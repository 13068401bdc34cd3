# SPDX-License-Identifier: BSD-3-Clause
"""`flowbind run --pfcp` in a network namespace, with Scapy as the SMF."""

import json
import socket
import struct
import urllib.request

import pytest

from live import DN_MAC, N3_MAC, NULL_PORTS, PATIENCE, RAN_MAC, ip_commands, wait_until
from packets import GTPU_PORT, decode_gtpu, ethernet, gtpu, ip, udp
from smf import ACCESS, CORE, CP_FUNCTION, GNB, N3, SERVER, UE, Smf, assert_well_formed, find, ie
from smf import (
    address,
    choose,
    default_flow,
    far,
    go_idle,
    move_to,
    pdr,
    qer,
    sdf,
    tunnel,
    voice_flow,
)

UPF, ADMIN = "127.0.0.7", "127.0.0.1:8080"
POLICY = {
    "version": 1,
    "n3": {"address": N3, "nextHopMac": RAN_MAC},
    "n6": {"nextHopMac": DN_MAC},
    "networkInstances": [{"name": "corp", "vlan": 7}],
}
END_MARKER, RULE_FAILED = 254, 73


@pytest.fixture
def upf(live, policy_file):
    return live.start(policy_file(POLICY), "--pfcp", UPF, "--admin", ADMIN)


@pytest.fixture
def smf(upf):
    with Smf(UPF) as smf:
        smf.associate()
        yield smf


def get(path):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{ADMIN}{path}", timeout=PATIENCE) as response:
        return json.load(response)


def packets(kind):
    return get("/v1/stats")["packets"].get(kind, 0)


def downlink(port=80, ue=UE, payload=bytes(72)):
    return udp(SERVER, port, ue, 4000, payload)


def marking_of(upf, packet, **tag):
    upf.n6.send(ethernet(packet, **tag))
    sent = upf.n3.receive_gtpu()
    assert sent.payload == packet
    return sent.destination, sent.teid, sent.qfi


def send_uplink(upf, teid, packet):
    upf.n3.send(ethernet(gtpu(GNB, N3, teid, packet, qfi=1), to=N3_MAC))


def usage_in(message):
    (trigger,), (volume,) = find(message, "UsageReportTrigger"), find(message, "VolumeMeasurement")
    (cause,) = (name for name in ("VOLTH", "PERIO", "IMMER", "TERMR") if getattr(trigger, name))
    return cause, volume.uplink, volume.downlink


def urr(*triggers):
    return ie("CreateURR", ie("URR_Id", id=1), ie("MeasurementMethod", VOLUM=1), *triggers)


def test_a_session_lives_from_establishment_to_deletion(upf, smf, tmp_path):
    threshold = ie("VolumeThreshold", TOVOL=1, total=1000)
    measured = urr(ie("ReportingTriggers", volume_threshold=1), threshold)
    (f_teid,) = find(smf.establish(*default_flow(urrs=[1]), measured), "FTEID")
    assert f_teid.ipv4 == N3
    assert marking_of(upf, downlink(5004)) == (GNB, 0x100, 1)
    answer = udp(UE, 4000, SERVER, 80, bytes(72))
    send_uplink(upf, f_teid.TEID, answer)
    assert upf.n6.receive(lambda frame: frame[12:14] == b"\x08\x00")[14:] == answer

    # A dedicated flow.
    smf.modify(*voice_flow(ie("RQI", RQI=1), ie("PagingPolicyIndicator", ppi=5), urrs=[1]))
    upf.n6.send(ethernet(downlink(5004)))
    assert upf.n3.receive_gtpu().header[12:16] == bytes([2, 0, 0xC0 | 5, 5 << 5])
    assert marking_of(upf, downlink(80)) == (GNB, 0x100, 1)

    # Idle, paging, and the release of what was held.
    smf.modify(go_idle())
    held = [downlink(payload=bytes([number]) * 72) for number in range(4)]
    upf.n6.send(*map(ethernet, held))
    report = smf.take_report()
    assert report.seid == 0x77 and find(report, "ReportType")[0].DLDR
    assert find(report, "PDR_Id")[0].id == 2
    wait_until(lambda: packets("buffered") == len(held))
    assert not any(map(decode_gtpu, upf.n3.drain()))
    smf.modify(move_to(0x200))
    released = [upf.n3.receive_gtpu() for _ in held]
    assert [(sent.teid, sent.payload) for sent in released] == [(0x200, packet) for packet in held]

    # A handover.
    smf.modify(move_to(0x300, "192.0.2.11", end_marker=True))
    marker = upf.n3.receive_gtpu()
    assert (marker.type, marker.destination, marker.teid) == (END_MARKER, GNB, 0x200)
    assert marking_of(upf, downlink(5004)) == ("192.0.2.11", 0x300, 5)

    # Each packet has had 100 bytes, so the tenth reaches the threshold.
    marking_of(upf, downlink())
    assert usage_in(smf.take_report()) == ("VOLTH", 100, 900)
    marking_of(upf, downlink())
    assert usage_in(smf.modify(ie("QueryURR", ie("URR_Id", id=1)))) == ("IMMER", 0, 100)
    marking_of(upf, downlink())
    assert usage_in(smf.delete()) == ("TERMR", 0, 100)

    upf.n6.send(ethernet(downlink()))
    summary = upf.stop()
    assert summary["drops"] == {"no-session": 1}
    assert (summary["pfcp"]["sessions"], summary["pfcp"]["reports"]) == (0, 2)
    assert_well_formed(smf.received, tmp_path / "n4.pcap")


def test_an_idle_ue_holds_only_so_much_and_the_smf_may_have_it_dropped(upf, smf):
    smf.establish(*default_flow())
    smf.modify(go_idle())
    for sent in range(200, 2001, 200):
        upf.n6.send(*[ethernet(downlink())] * 200)
        wait_until(lambda: packets("received") == sent)
    assert get("/v1/stats")["drops"]["buffer-full"] == 2000 - packets("buffered") < 2000
    smf.modify(move_to(0x200), ie("PFCPSMReqFlags", DROBU=1))
    assert marking_of(upf, downlink(81)) == (GNB, 0x200, 1)
    assert upf.stop()["packets"]["forwarded"] == 1


def test_a_period_and_an_error_indication_are_reported(upf, smf, tmp_path):
    period = urr(ie("ReportingTriggers", periodic_reporting=1), ie("MeasurementPeriod", period=1))
    smf.establish(*default_flow(urrs=[1]), period)
    assert usage_in(smf.take_report()) == ("PERIO", 0, 0)
    body = struct.pack("!IBIBH", 0, 16, 0x100, 133, 4) + socket.inet_aton(GNB)
    indication = struct.pack("!BBHI", 0x32, 26, len(body), 0) + body
    upf.n3.send(ethernet(udp(GNB, GTPU_PORT, N3, GTPU_PORT, indication), to=N3_MAC))
    (f_teid,) = wait_until(lambda: find(smf.take_report(), "FTEID"))
    assert (f_teid.ipv4, f_teid.TEID) == (GNB, 0x100)
    assert_well_formed(smf.received, tmp_path / "n4.pcap")


def test_a_router_solicitation_goes_to_the_smf_and_its_answer_to_the_ue(upf, smf):
    response = smf.establish(
        *default_flow("2001:db8:cafe:1::2"),
        pdr(3, 255, CP_FUNCTION, 2, choose(2)),
        pdr(4, 1, ACCESS, 3, choose(), sdf("permit out 58 from ff02::2/128 to assigned")),
        far(3, CP_FUNCTION, tunnel(9, smf.address)),
    )
    uplink, from_smf, _ = find(response, "FTEID")
    solicitation = ip("fe80::2", "ff02::2", 58, bytes([133]) + bytes(7))
    advertisement = ip("fe80::1", "fe80::2", 58, bytes([134]) + bytes(15))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as own:
        own.bind((smf.address, GTPU_PORT))
        own.settimeout(PATIENCE)
        send_uplink(upf, uplink.TEID, solicitation)
        assert own.recv(2000) == gtpu(UPF, UPF, 9, solicitation)[28:]
        own.sendto(gtpu(UPF, UPF, from_smf.TEID, advertisement)[28:], (from_smf.ipv4, GTPU_PORT))
    sent = upf.n3.receive_gtpu()
    assert (sent.teid, sent.qfi, sent.payload) == (0x100, 1, advertisement)


def test_sessions_of_every_kind_forward_side_by_side(upf, smf):
    def downlink_only(teid, qfi, *pdi):
        smf.establish(pdr(2, 1, CORE, 2, *pdi, qers=[1]), far(2, ACCESS, tunnel(teid)), qer(1, qfi))

    downlink_only(1, 6, address(), ie("FramedRoute", framed_route="10.9.0.0/24 0.0.0.0 1"))
    downlink_only(2, 7, address(), ie("NetworkInstance", instance="corp"))
    downlink_only(3, None, address("10.45.0.3"))
    station = ie("MACAddress", DEST=1, destination_mac="02:00:00:00:00:77")
    downlink_only(4, 8, ie("EthernetPacketFilter", station, ie("Ethertype", type=0x88F7)))

    assert marking_of(upf, downlink()) == (GNB, 1, 6)
    assert marking_of(upf, downlink(ue="10.9.0.77")) == (GNB, 1, 6)
    assert marking_of(upf, downlink(), vlan=7) == (GNB, 2, 7)
    assert marking_of(upf, downlink(ue="10.45.0.3")) == (GNB, 3, None)
    frame = ethernet(bytes(46), ether_type=0x88F7, to="02:00:00:00:00:77")
    upf.n6.send(frame)
    sent = upf.n3.receive_gtpu()
    assert (sent.teid, sent.qfi, sent.payload) == (4, 8, frame)


def test_ues_that_an_smf_has_put_into_one_ipv6_prefix_are_told_apart(upf, smf):
    def teid_for(ue):
        return marking_of(upf, udp("2001:db8::1", 80, ue, 4000))[1]

    smf.establish(*default_flow("cafe::2", teid=2))
    first = smf.seid
    smf.establish(*default_flow("cafe::3", teid=3))
    smf.modify(move_to(33))
    assert [teid_for(ue) for ue in ("cafe::2", "cafe::3", "cafe::99")] == [2, 33, 2]
    for taken in "cafe::2", "cafe::3":
        smf.establish(*default_flow(taken), expect=RULE_FAILED)
    smf.seid = first
    smf.delete()
    smf.establish(*default_flow("cafe::3"), expect=RULE_FAILED)
    smf.establish(*default_flow("cafe::4", teid=4))
    assert [teid_for(ue) for ue in ("cafe::3", "cafe::4")] == [33, 4]


def test_the_summary_counts_a_5g_session_by_qfi(upf, smf):
    smf.establish(*default_flow(), *voice_flow())
    marking_of(upf, downlink())
    marking_of(upf, downlink(5004))
    assert [(flow["qfi"], flow["packets"]) for flow in upf.stop()["flows"]] == [(1, 1), (5, 1)]


def test_a_relay_keeps_the_qfi_that_came(upf, smf):
    response = smf.establish(pdr(2, 1, CORE, 2, choose()), far(2, ACCESS, tunnel(0x100)))
    for qfi in (9, None):
        g_pdu = gtpu(
            "192.0.2.99", N3, find(response, "FTEID")[0].TEID, downlink(), qfi, uplink=False
        )
        upf.n3.send(ethernet(g_pdu, to=N3_MAC))
        sent = upf.n3.receive_gtpu()
        assert (sent.teid, sent.qfi, sent.payload) == (0x100, qfi, downlink())


def test_a_gate_and_an_mbr_are_enforced(upf, smf):
    smf.establish(*default_flow(), *voice_flow(ie("MBR", ul=8, dl=8)))
    smf.modify(ie("UpdateQER", ie("QER_Id", id=1), ie("GateStatus", dl=1)))
    upf.n6.send(ethernet(downlink(80)), *[ethernet(downlink(5004, payload=bytes(1372)))] * 200)
    summary = upf.stop()
    assert summary["drops"]["gate-closed"] == 1
    assert 1 <= summary["packets"]["forwarded"] == 200 - summary["drops"]["rate-limit"] < 100


def test_sessions_show_in_the_admin_api_top_and_explain(flowbind, upf, smf):
    smf.establish(*default_flow(), *voice_flow())
    marking_of(upf, downlink(5004))
    assert [session["id"] for session in get("/v1/sessions")["sessions"]] == ["pfcp-1"]
    flows = get("/v1/sessions/pfcp-1")["flows"]
    assert [flow["qfi"] for flow in flows] == [1, 5] and flows[1]["rules"] == ["pdr-4"]
    explained = flowbind.json("explain", "--admin", ADMIN, f"udp {SERVER}:5004 > {UE}:4000")
    assert (explained["session"], explained["rule"], explained["qfi"]) == ("pfcp-1", "pdr-4", 5)
    assert "pfcp-1" in flowbind("top", "--admin", ADMIN).stdout


def test_a_restart_takes_the_smfs_sessions_and_leaves_those_of_the_file(
    live, policy_file, tmp_path
):
    alice = {"id": "alice", "context": {"ipv4Address": UE}, "tunnel": {"peer": GNB, "teid": 1}}
    upf = live.start(policy_file({**POLICY, "sessions": [alice]}), "--pfcp", UPF)
    with Smf(UPF) as smf:
        smf.associate()
        smf.establish(*default_flow(), expect=73)
        upf.wait_for("alice")
        smf.establish(*default_flow("10.45.0.3"))
        smf.associate(started=1001)
        smf.modify(go_idle(), expect=65)
        assert_well_formed(smf.received, tmp_path / "n4.pcap")
    upf.n6.send(ethernet(downlink(ue="10.45.0.3")))
    assert marking_of(upf, downlink()) == (GNB, 1, 1)


def test_on_all_addresses_it_answers_from_the_one_asked_and_only_allowed_smfs(live, policy_file):
    ip_commands("address add fd00::7/128 dev lo", "address add fd00::4/128 dev lo")
    options = [
        "--pfcp",
        "[::]:9805",
        "--pfcp-allow",
        "127.0.0.4,fd00::/64",
        "--ue-pool",
        "10.60.0.0/24",
    ]
    live.start(policy_file(POLICY), *options, ports=NULL_PORTS)
    asks = ie("UE_IP_Address", V4=1, ipv4="0.0.0.0")
    peers = (UPF, "127.0.0.4"), ("fd00::7", "fd00::4"), (UPF, "127.0.0.5")
    smf, smf6, stranger = (Smf(*ends, port=9805) for ends in peers)
    with smf, smf6, stranger:
        assert find(smf.associate(), "NodeId")[0].ipv4 == UPF
        assert find(smf6.associate(), "NodeId")[0].ipv6 == "fd00::7"
        response = smf6.establish(pdr(2, 1, CORE, 2, asks), far(2, ACCESS))
        assert find(response, "UE_IP_Address")[0].ipv4 == "10.60.0.1"
        stranger.associate(expect=64)
        stranger.establish(*default_flow(), expect=72)


@pytest.mark.parametrize(
    "options, words",
    [
        (["--pfcp", "127.0.0.7:x"], "no port"),
        (["--pfcp", "192.0.2.77"], "no kernel interface of this host has that address"),
        (["--pfcp", UPF, "--ue-pool", "10.60.0.0/24,fd00::/96"], "smaller than the /64"),
        (["--pfcp", UPF, "--pfcp-node-id", "a..b"], "domain name"),
        (["--pfcp-allow", "10.0.0.0/8"], "need --pfcp"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(live, policy_file, options, words):
    upf = live.start(policy_file(POLICY), *options, ports=NULL_PORTS, ready=False)
    upf.wait(status=2)
    assert words in upf.stderr
