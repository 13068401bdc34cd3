# SPDX-License-Identifier: BSD-3-Clause
"""Small policies and packets for the tests of replay, gen and explain."""

from packets import START_NS, Frame, ethernet, gtpu, udp

UE, UE6, SERVER, SERVER6 = "10.45.0.2", "2001:db8:45::2", "198.51.100.1", "2001:db8:99::1"
N3, GNB, TEID, LOCAL_TEID = "192.0.2.1", "192.0.2.10", 0x1001, 7


def rule(*filters, precedence=10, qos=None, **more):
    """A PccRule with its QosData inline. A filter is a flow description or a FlowInformation."""
    infos = [{"flowDescription": each} if isinstance(each, str) else each for each in filters]
    return {"precedence": precedence, "flowInfos": infos, "qos": qos or {"5qi": 7}, **more}


def decision(ambr=None, **rules):
    made = {"pccRules": {}, "qosDecs": {}, "traffContDecs": {}}
    for name, given in rules.items():
        made["pccRules"][name] = pcc = {**given, "refQosData": [name]}
        made["qosDecs"][name] = pcc.pop("qos")
        if "status" in pcc:
            made["traffContDecs"][name] = {"flowStatus": pcc.pop("status")}
            pcc["refTcData"] = [name]
    if ambr:
        made["sessRules"] = {"base": {"authSessAmbr": {"uplink": ambr, "downlink": ambr}}}
    return made


def session(decided=None, **members):
    return {
        "id": "alice",
        "context": {"ipv4Address": UE, "ipv6AddressPrefix": "2001:db8:45::/64"},
        "tunnel": {"peer": GNB, "teid": TEID, "localTeid": LOCAL_TEID},
        "decision": decided or {},
        **members,
    }


def policy(*sessions, **members):
    n3 = {"address": N3, "address6": "2001:db8:3::1"}
    return {"version": 1, "n3": n3, "sessions": list(sessions or [session()]), **members}


def policy_of(ambr=None, **rules):
    """One session, alice, with these rules."""
    return policy(session(decision(ambr, **rules)))


def down(port=5004, ue_port=40000, size=46, ue=UE):
    """A downlink frame whose IPv4 packet has `size` bytes."""
    return ethernet(udp(SERVER, port, ue, ue_port, bytes(size - 28)))


def up(packet, qfi=1, teid=LOCAL_TEID):
    return ethernet(gtpu(GNB, N3, teid, packet, qfi))


def at(seconds, frame):
    return Frame(frame, START_NS + round(seconds * 1e6) * 1000)


VOICE = policy_of(voice=rule(f"permit out 17 from {SERVER} 5004 to assigned"))


def outcomes(replay):
    """For each frame, why it was dropped, or else its rule."""
    return [verdict.get("reason", verdict.get("rule")) for verdict in replay.verdicts]
