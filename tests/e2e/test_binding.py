# SPDX-License-Identifier: BSD-3-Clause
"""The binding mechanism as packets show it: tunnels, QFIs and the moment of a change."""

import json
import re
import struct

from packets import START_NS, Frame, decode_gtpu, ethernet, gtpu, ip, udp
from program import ROOT

UE, SERVER, N3, GNB = "10.45.0.2", "198.51.100.1", "192.0.2.1", "192.0.2.10"
VOICE = {"5qi": 1, "arp": {"priorityLevel": 2}}
VIDEO = {"5qi": 2, "arp": {"priorityLevel": 2}}


def from_port(port):
    return {"flowDescription": f"permit out 17 from any {port} to assigned"}


def decision(**rules):
    """Each rule is (QosData, ports), and perhaps TrafficControlData."""
    result = {"pccRules": {}, "qosDecs": {}, "traffContDecs": {}}
    for precedence, (name, (qos, ports, *control)) in enumerate(rules.items()):
        result["qosDecs"][name] = qos
        result["traffContDecs"][name] = control[0] if control else {}
        result["pccRules"][name] = {
            "precedence": 10 + precedence,
            "flowInfos": [from_port(port) for port in ports],
            "refQosData": [name],
            "refTcData": [name],
        }
    return result


def policy_of(rules=None, events=(), apps=(), **members):
    session = {
        "id": "s",
        "context": {"ipv4Address": UE},
        "tunnel": {"peer": GNB, "teid": 100, "localTeid": 1},
        "decision": rules or {},
        **members,
    }
    events = [event if "appSession" in event else {"session": "s", **event} for event in events]
    lists = {"sessions": [session], "events": events, "appSessions": list(apps)}
    return {"version": 1, "n3": {"address": N3}, **lists}


def down(port, second=0):
    return Frame(ethernet(udp(SERVER, port, UE, 40000)), START_NS + round(second * 10**9))


def marks(result):
    messages = map(decode_gtpu, result.frames)
    return [(message.teid, message.qfi) for message in messages if message.type == 255]


def test_changes_take_effect_between_two_packets(replay):
    events = [
        {"at": 1, "update": {"qosDecs": {"b": {"5qi": 2}}}},
        {"at": 2, "tunnel": {"teid": 200}},
        {"at": 3, "removeFlow": 3},
        {"at": 4, "release": True},
    ]
    policy = policy_of(decision(a=(VOICE, [1]), b=(VOICE, [2])), events)
    result = replay(policy, [down(2, second) for second in (0, 0.999999, 1, 2, 3, 4)])
    assert marks(result) == [(100, 2), (100, 2), (100, 3), (200, 3), (200, 1)]
    assert result.verdicts[-1]["reason"] == "no-session"


def test_a_call_moves_its_packets_while_it_lasts(replay):
    flows = {"1": {"fDescs": [f"permit out 17 from {SERVER} 5004 to {UE}"]}}
    request = {"ueIpv4": UE, "medComponents": {"1": {"medType": "AUDIO", "medSubComps": flows}}}
    hold = {"medComponents": {"1": {"fStatus": "DISABLED"}}}
    events = [
        {"at": 2, "appSession": "call", "ascReqData": hold},
        {"at": 3, "appSession": "call", "release": True},
    ]
    policy = policy_of(None, events, [{"id": "call", "at": 1, "ascReqData": request}])
    result = replay(policy, [down(5004, second) for second in range(4)])
    outcomes = [verdict.get("reason") or verdict["qfi"] for verdict in result.verdicts]
    assert outcomes == [1, 2, "gate-closed", 1]


def test_each_gbr_rule_goes_down_its_accesss_tunnel(replay):
    steering = {"steerModeDl": {"steerModeValue": "ACTIVE_STANDBY", "active": "NON_3GPP_ACCESS"}}
    rules = decision(a=(VOICE, [1]), b=(VOICE, [2], steering))
    policy = policy_of(rules, tunnelNon3gpp={"peer": "192.0.2.20", "teid": 200})
    result = replay(policy, [down(1), down(2), down(3)])
    assert marks(result) == [(100, 2), (200, 3), (100, 1)]
    assert [decode_gtpu(frame).destination for frame in result.frames] == [GNB, "192.0.2.20", GNB]


def test_segments_leave_on_their_bearers_without_a_container(replay):
    bearers = [{"ebi": n, "qci": 1, "tft": [{"precedence": n, **from_port(n)}]} for n in (6, 7, 8)]
    eps = {"binding": "pcrf", "teids": {"6": 600, "7": 700}, "bearers": bearers}
    policy = policy_of(decision(a=(VOICE, [6, 7, 8])), eps=eps)
    result = replay(policy, [down(port) for port in (6, 7, 8, 9)])
    assert marks(result) == [(600, None), (700, None), (100, None), (100, None)]


def test_uplink_must_come_on_the_flow_of_its_rule(replay):
    frames = [ethernet(gtpu(GNB, N3, 1, udp(UE, 40000, SERVER, 2), qfi)) for qfi in (3, 2, 1)]
    result = replay(policy_of(decision(a=(VOICE, [1]), b=(VIDEO, [2]))), frames)
    assert [verdict["verdict"] for verdict in result.verdicts] == ["forward", "drop", "drop"]


def test_a_real_calls_request_and_decision_mark_its_packet_alike(replay, corpus):
    def body(number):
        return json.loads(next(corpus.glob(f"sbi/open5gs_vonr_{number:02}_*")).read_text())

    ping_reply = ethernet(ip("10.45.0.1", "10.45.0.3", 1, struct.pack("!BBHI", 0, 0, 0xFFFF, 0)))
    by_pcf = policy_of(body(6), [{"update": body(9)}], context=body(4))
    by_af = policy_of(body(6), [], [{"id": "call", "ascReqData": body(8)}], context=body(4))
    assert marks(replay(by_pcf, [ping_reply])) == marks(replay(by_af, [ping_reply])) == [(100, 2)]


def test_each_test_that_the_conformance_page_names_exists():
    defined = set()
    for path in (ROOT / "tests").rglob("test_*.c"):
        defined.update(re.findall(r"(?:CASE|cmocka_unit_test\w*)\(\s*(\w+)", path.read_text()))
    for path in (ROOT / "tests").rglob("test_*.py"):
        defined.update(re.findall(r"^def (test_\w+)", path.read_text(), re.M))
    n_rows = 0
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs/conformance.md").read_text(), re.M):
        head, _, *rows = [line.strip("| ").split("|")[-1] for line in table.splitlines()]
        for cell in rows if "Test" in head else []:
            names = set(re.findall(r"`(\w+)`", cell))
            assert names or cell.strip().startswith("None"), f"no test in: {cell}"
            assert names <= defined
            n_rows += 1
    assert n_rows > 50
