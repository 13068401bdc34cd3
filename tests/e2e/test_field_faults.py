# SPDX-License-Identifier: BSD-3-Clause
"""Faults that users have met in other user planes, each as a capture to replay."""

import struct

import pytest

from packets import ICMP, UDP, checksum, decode_gtpu, ethernet, ip, tcp, udp
from program import tshark
from samples import GNB, LOCAL_TEID, N3, SERVER, SERVER6, TEID, UE, UE6, VOICE
from samples import at, decision, down, outcomes, policy, policy_of, rule, session, up

EVERYTHING = "permit out ip from any to assigned"
PING = ip(SERVER, UE, ICMP, bytes(64))


def with_header(header, body):
    """An IPv4 packet, with its length and checksum put right."""
    header = (
        header[:2] + struct.pack("!H", len(header + body)) + header[4:10] + bytes(2) + header[12:]
    )
    return header[:10] + struct.pack("!H", checksum(header)) + header[12:] + body


def fragments(packet, size):
    body = packet[20:]
    for start in range(0, len(body), size):
        field = struct.pack("!H", (start + size < len(body)) << 13 | start // 8)
        yield ethernet(with_header(packet[:6] + field + packet[8:20], body[start : start + size]))


def test_an_afs_uplink_filter_is_turned_round(replay):
    rules = policy_of(rtp=rule(f"permit in 17 from {UE} 50024 to {SERVER} 49090"))
    done = replay(rules, [up(udp(UE, 50024, SERVER, 49090), qfi=2), down(49090, 50024)])
    assert outcomes(done) == ["rtp", None]


def test_a_filters_ends_are_swapped_for_uplink(replay):
    rules = policy_of(dns=rule(f"permit out 17 from {SERVER} 53 to assigned"))
    done = replay(rules, [up(udp(UE, 4000, SERVER, 53), qfi=2), up(udp(UE, 53, SERVER, 4000))])
    assert outcomes(done) == ["dns", None]


def test_assigned_matches_all_of_the_sessions_addresses(replay):
    done = replay(policy_of(all=rule(EVERYTHING)), [down(), ethernet(udp(SERVER6, 1, UE6, 2))])
    assert outcomes(done) == ["all", "all"]


@pytest.mark.parametrize("text", ["permit out ip from assigned to any", "permit out 6 from x to y"])
def test_a_rule_with_a_bad_filter_installs_nothing(replay, text):
    done = replay(policy_of(bad=rule(EVERYTHING, text)), [down()])
    assert outcomes(done) == [None] and "bad" in done.stderr


def test_every_port_of_a_list_matches(replay):
    rules = policy_of(web=rule(f"permit out tcp from {SERVER} 80,443 to assigned"))
    done = replay(rules, [ethernet(tcp(SERVER, port, UE, 9)) for port in (80, 443, 81)])
    assert outcomes(done) == ["web", "web", None]


def test_the_ues_port_counts_and_is_not_taken_for_the_servers(replay):
    rules = policy_of(rtp=rule(f"permit out 17 from {SERVER} 5000 to {UE} 6000"))
    done = replay(rules, [down(5000, 6000), down(5000, 6001), down(6000, 5000)])
    assert outcomes(done) == ["rtp", None, None]


@pytest.mark.parametrize("classifier", ["acl", "scan"])
def test_the_lowest_precedence_wins_and_then_the_lowest_id(replay, classifier):
    narrow = f"permit out 17 from {SERVER} 5004 to assigned"
    rules = policy_of(a=rule(EVERYTHING, precedence=255), z=rule(narrow), y=rule(narrow))
    assert outcomes(replay(rules, [down(), down(9)], "--classifier", classifier)) == ["y", "a"]


def test_a_header_length_beyond_the_packet_is_malformed(replay):
    packet = b"\x4f" + udp(SERVER, 5004, UE, 9, b"")[1:]
    assert replay(VOICE, [ethernet(packet)]).summary["drops"] == {"malformed": 1}


def test_ports_are_found_behind_ipv4_options(replay):
    plain = udp(SERVER, 5004, UE, 9)
    packet = with_header(b"\x46" + plain[1:20] + b"\x01\x01\x01\x00", plain[20:])
    assert outcomes(replay(VOICE, [ethernet(packet)], "--classifier", "acl")) == ["voice"]


def test_later_fragments_follow_their_first_and_payload_is_never_ports(replay):
    first, *later = fragments(udp(SERVER, 5004, UE, 9, struct.pack("!H", 5004) * 1500), 1480)
    assert outcomes(replay(VOICE, [later[0], first, *later])) == [None, "voice", "voice", "voice"]


def test_a_ping_reply_has_a_pdu_session_container(replay):
    (frame,) = replay(policy(), [ethernet(PING)]).frames
    assert decode_gtpu(frame).header == bytes.fromhex("34ff005c 00001001 00000085 01000100")


def test_4g_and_5g_sessions_each_get_their_own_header(replay):
    old = session(id="4g", context={"ipv4Address": "10.45.0.4"}, eps={})
    old["tunnel"] = {"peer": GNB, "teid": 4}
    done = replay(policy(*VOICE["sessions"], old), [down(9), down(), down(ue="10.45.0.4")])
    assert [(gtp.teid, gtp.qfi) for gtp in map(decode_gtpu, done.frames)] == [
        (TEID, 1),
        (TEID, 2),
        (4, None),
    ]


def test_a_g_pdu_with_a_sequence_number_gives_just_its_packet(replay):
    packet = udp(UE, 9, SERVER, 9, bytes(56))
    header = struct.pack("!BBHIHH", 0x32, 255, 88, LOCAL_TEID, 1, 0)
    (frame,) = replay(policy(), [ethernet(udp(GNB, 2152, N3, 2152, header + packet))]).frames
    assert frame.data[14:] == packet


def test_only_an_unknown_teid_draws_an_error_indication(replay):
    ping = ip(UE, SERVER, ICMP, bytes(8))
    done = replay({**VOICE, "options": {"unmatched": "drop"}}, [up(ping), up(ping, teid=99)])
    assert outcomes(done) == ["no-rule", "unknown-teid"]
    assert tshark(done.out, "gtp.message", "gtp.teid_data") == [["0x1a", "0x00000063"]]


def test_a_packet_that_outgrows_the_mtu_arrives_in_fragments(replay):
    done = replay(policy(n3={"address": N3, "mtu": 1500}), [down(61000, size=1500)])
    assert [len(frame.data) <= 1514 for frame in done.frames] == [True, True]
    assert tshark(done.out, "gtp.length", "_ws.expert.message", where="gtp") == [["1508", ""]]


def test_an_uplink_g_pdu_in_two_fragments_is_reassembled(replay):
    packet = udp(UE, 9, SERVER, 5004, bytes(range(256)) * 5)
    done = replay(VOICE, list(fragments(up(packet, qfi=2)[14:], 1000)))
    assert [frame.data[14:] for frame in done.frames] == [packet]
    assert done.verdicts[1]["rule"] == "voice"


@pytest.mark.parametrize(
    "limited",
    [policy_of("1 Mbps"), policy_of(all=rule(EVERYTHING, qos={"5qi": 7, "maxbrDl": "1 Mbps"}))],
    ids=["session-ambr", "mbr"],
)
def test_a_limit_holds_at_ten_times_its_rate(replay, limited):
    frame = down(size=1250)
    done = replay(limited, [at(i / 1000, frame) for i in range(10_000)])
    second_half = [v for v in done.verdicts[5000:] if v["verdict"] == "forward"]
    assert len(second_half) == pytest.approx(500, rel=0.02)
    assert set(done.summary["drops"]) == {"rate-limit"}


def test_an_empty_bucket_fills_again(replay):
    burst = [at(0, down(size=1500))] * 200
    done = replay(policy_of("64 Kbps"), [*burst, at(1, down(size=1500))])
    assert outcomes(done)[-2:] == ["rate-limit", None]


def test_a_gate_closes_one_direction_only(replay):
    rules = policy_of(all=rule(EVERYTHING, status="ENABLED-UPLINK"))
    assert outcomes(replay(rules, [down(), up(udp(UE, 9, SERVER, 9), 2)])) == ["gate-closed", "all"]


def test_updates_add_up_and_a_removal_takes_only_its_rule(replay):
    a, b = (
        rule(f"permit out 17 from any {port} to assigned", qos={"5qi": port}) for port in (6, 7)
    )
    updates = [decision(a=a), decision(b=b), {"pccRules": {"a": None}}]
    events = [{"at": i, "session": "alice", "update": update} for i, update in enumerate(updates)]
    done = replay(policy(events=events), [at(i, down(port)) for i in range(3) for port in (6, 7)])
    assert outcomes(done) == ["a", None, "a", "b", None, "b"]


@pytest.mark.parametrize("classifier", ["acl", "scan"])
def test_releasing_a_session_leaves_the_filter_that_it_shared(replay, classifier):
    two = {**VOICE["sessions"][0], "count": 2}
    events = [{"at": 1, "session": "alice-0", "release": True}]
    frames = [at(i, down(ue=ue)) for i in range(2) for ue in (UE, "10.45.0.3")]
    done = replay(policy(two, events=events), frames, "--classifier", classifier)
    assert outcomes(done) == ["voice", "voice", "no-session", "voice"]


def test_a_port_filter_never_matches_a_packet_without_ports(replay):
    rules = policy_of(ports=rule("permit out ip from any 0-65535 to assigned"))
    done = replay(rules, [ethernet(PING), ethernet(ip(SERVER, UE, UDP, down()[34:]))])
    assert outcomes(done) == [None, "ports"]
