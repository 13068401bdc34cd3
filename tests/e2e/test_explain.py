# SPDX-License-Identifier: BSD-3-Clause
"""`flowbind explain`."""

import pytest

from live import NULL_PORTS
from packets import decode_gtpu, write_pcap
from samples import (
    SERVER,
    TEID,
    UE,
    UE6,
    VOICE,
    at,
    decision,
    down,
    policy,
    policy_of,
    rule,
    session,
)

EF = {"flowDescription": "permit out ip from any to assigned", "tosTrafficClass": "b8fc"}
RULES = policy_of(
    web=rule("permit out 6 from any 443 to assigned", precedence=1),
    other=rule("permit out 17 from 203.0.113.0/24 to assigned", EF, precedence=2),
    voice=rule(f"permit out 17 from {SERVER} 5004 to assigned", precedence=3, qos={"5qi": 5}),
    late=rule("permit out 17 from any 5004 to assigned", precedence=4),
)
PACKET = f"udp {SERVER}:5004 > {UE}:40000"


@pytest.fixture
def explain(flowbind, policy_file):
    return lambda given, *args: flowbind.json("explain", "--policy", policy_file(given), *args)


def steps(explanation, kind):
    return [step for step in explanation["steps"] if step["step"] == kind]


def test_each_rule_tried_shows_the_field_that_failed(explain):
    tried = steps(explain(RULES, PACKET), "rule")
    assert [(step["rule"], [each["failed"] for each in step["filters"]]) for step in tried] == [
        ("web", ["protocol"]),
        ("other", ["remote address", "ToS"]),
        ("voice", [None]),
    ]


def test_the_verdict_and_the_header_are_those_of_replay(explain, replay):
    explanation, done = explain(RULES, f"{PACKET} size 60"), replay(RULES, [down()])
    (header,) = steps(explanation, "header")
    assert header["teid"] == TEID
    assert bytes.fromhex(header["gtpu"]) == decode_gtpu(done.frames[0]).header
    assert done.verdicts[0].items() <= {"frame": 1, **explanation}.items()


@pytest.mark.parametrize(
    "packet, outcome",
    [
        (f"TCP {SERVER}.443->{UE}.1", "web"),
        (f"tcp [2001:db8::1]:443 > [{UE6}]:1", "web"),
        (f"icmp {SERVER} > {UE}", None),
        (f"47 {SERVER} > {UE} dscp 46", "other"),
        (f"udp {SERVER}:1 > 10.45.0.3:1", "no-session"),
        (f"udp {UE}:1 > {SERVER}:5004", "voice"),
        (f"udp {UE}:1 > {SERVER}:5004 qfi 1", "wrong-qfi"),
        (f"udp {UE}:1 > {SERVER}:5004 teid 99", "unknown-teid"),
        (f"udp 10.9.9.9:1 > {SERVER}:5004 teid 7", "wrong-source"),
    ],
)
def test_packets_are_taken_as_people_write_them(explain, packet, outcome):
    explanation = explain(RULES, packet)
    assert explanation.get("reason", explanation.get("rule")) == outcome


@pytest.mark.parametrize("written, shown", [("icmp", "icmp6"), ("58", "icmp6"), ("1", "1")])
def test_an_ipv6_packet_is_shown_with_a_protocol_that_reads_back_alike(explain, written, shown):
    ends = f"2001:db8::1 > {UE6}"
    assert explain(RULES, f"{written} {ends}")["packet"] == f"{shown} {ends}"


def test_an_ethernet_sessions_frame_is_explained(explain):
    ptp = decision(ptp=rule({"ethFlowDescription": {"ethType": "88f7"}}))
    lan = session(ptp, context={"pduSessionType": "ETHERNET"}, ueMacs=["02:00:00:00:07:07"])
    frame = "ether 02:00:00:00:00:09 > 02:00:00:00:07:07 type 0x88f7"
    explanation = explain(policy(lan), frame)
    assert (explanation["rule"], explanation["packet"]) == ("ptp", frame)


@pytest.mark.parametrize(
    "packet, cause",
    [
        (f"udp {SERVER}:5004", "quote"),
        (f"udp {SERVER} > {UE}:1", "needs a port"),
        (f"udp {SERVER}:70000 > {UE}:1", "70000"),
        (f"udp 300.1.1.1:1 > {UE}:1", "300.1.1.1"),
        (f"quic {SERVER}:1 > {UE}:1", "not a protocol"),
        (f"icmp {SERVER} > {UE6}", "IPv6"),
        (f"{PACKET} colour 3", "colour"),
    ],
)
def test_a_bad_packet_is_refused_with_the_cause(flowbind, policy_file, packet, cause):
    assert cause in flowbind("explain", "--policy", policy_file(VOICE), packet, status=2).stderr


def test_a_written_packet_comes_at_the_start_unless_told_otherwise(explain):
    timeline = {**VOICE, "events": [{"at": 5, "session": "alice", "removeFlow": 2}]}
    assert [explain(timeline, PACKET, *args)["qfi"] for args in ([], ["--at", 5])] == [2, 1]


def test_a_frame_is_explained_with_the_events_and_meters_of_its_moment(explain, replay, tmp_path):
    timeline = {**policy_of("64 Kbps"), "events": [{"at": 5, "session": "alice", "release": True}]}
    frames = [at(0, down(size=1500))] * 200 + [at(6, down())]
    capture = write_pcap(tmp_path / "burst.pcap", frames)
    verdicts = replay(timeline, capture).verdicts
    for number, reason in [(1, None), (200, "rate-limit"), (201, "no-session")]:
        explanation = explain(timeline, "--in", capture, "--frame", number)
        assert explanation.get("reason") == reason
        assert verdicts[number - 1].items() <= explanation.items()


def test_a_frame_past_the_end_is_refused(flowbind, policy_file, tmp_path):
    files = ["--policy", policy_file(VOICE), "--in", write_pcap(tmp_path / "in.pcap", [down()])]
    assert "the last is 1" in flowbind("explain", *files, "--frame", 2, status=2).stderr


def test_an_id_cannot_steer_the_terminal(flowbind, policy_file):
    shown = flowbind(
        "explain", "--policy", policy_file(policy(session(id="a\x1b[2J"))), PACKET
    ).stdout
    assert "a\\x1b[2J" in shown and "\x1b" not in shown


def test_a_running_instance_explains_as_the_file_does(
    flowbind, explain, live, policy_file, tmp_path
):
    admin = ["--admin", "127.0.0.1:8080"]
    flowbind("explain", *admin, PACKET, status=1)
    live.start(policy_file(RULES), *admin, ports=NULL_PORTS)
    frame = ["--in", write_pcap(tmp_path / "in.pcap", [down()]), "--frame", 1]
    for question in ([PACKET], frame):
        assert flowbind.json("explain", *admin, *question) == explain(RULES, *question)
    assert "not a protocol" in flowbind("explain", *admin, "quic", status=2).stderr
