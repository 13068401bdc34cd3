# SPDX-License-Identifier: BSD-3-Clause
"""Requests as a NEF takes them: for one UE, for a group, and for any UE."""

from sbi_peers import SILENCE, Pcf, call, problem
from sbi_rig import ALLOCATED, ARP, BINDINGS, FAILED, SERVER, SUBSCRIPTIONS, UE
from sbi_rig import admin, five_qi, media, policy, session, start

GOLD = {"qosReferences": {"gold": {"5qi": 3, "arp": ARP, "gbrDl": "1 Mbps", "maxbrDl": "2 Mbps"}}}
CREW = "crew@example.org"
BOB, CAROL = {"name": "bob", "ue": "10.45.0.3"}, {"name": "carol", "ue": "10.45.0.4"}


def flows(port=5004, number=7):
    return [{"flowId": number, "flowDescriptions": [f"permit out 17 from {SERVER} {port} to any"]}]


def subscription(af=None, **members):
    uri = f"{af.root if af else 'http://127.0.0.1:9'}/as"
    return {"notificationDestination": uri, "flowInfo": flows(), "qosReference": "gold", **members}


def reported(af):
    return af.next("POST", "/as").body["eventReports"]


def test_a_request_for_one_ue_lasts_as_long_as_its_session(live, policy_file, peers):
    af = peers()
    upf = start(live, policy_file(policy(session(), authorization=GOLD)))
    created = call("POST", SUBSCRIPTIONS, subscription(af, ueIpv4Addr=UE), 201)
    assert created.body == subscription(af, ueIpv4Addr=UE, self=created.location)
    assert five_qi(upf) == 3 and reported(af) == [{"event": ALLOCATED}]
    assert call("GET", SUBSCRIPTIONS, status=200).body == [created.body]
    assert call("GET", SUBSCRIPTIONS.replace("studio", "rival"), status=200).body == []
    call("DELETE", created.location.replace("studio", "rival"), status=404)

    call("PATCH", created.location, {"flowInfo": flows(6000), "events": [FAILED]}, 200)
    assert (five_qi(upf), five_qi(upf, 6000)) == (9, 3)
    qfi = admin("GET", "sessions/alice")["flows"][1]["qfi"]
    admin("PATCH", "sessions/alice", {"removeFlow": qfi})
    assert reported(af) == [{"event": FAILED, "flowIds": [7]}]
    admin("DELETE", "sessions/alice")
    assert reported(af) == [{"event": "SESSION_TERMINATION"}]
    call("GET", created.location, status=404)


def test_a_request_for_a_group_applies_to_members_that_come_later(live, policy_file):
    members = {"imsi-001010000000004": {"groups": [CREW]}}
    sessions = session(interGrpIds=[CREW]), session("bob", 3)
    upf = start(live, policy_file(policy(*sessions, authorization=GOLD, subscribers=members)))
    location = call("POST", SUBSCRIPTIONS, subscription(extGroupId=CREW), 201).location
    admin("PUT", "sessions/carol", session("carol", 4))
    assert [five_qi(upf, **who) for who in ({}, BOB, CAROL)] == [3, 9, 3]

    call("PUT", location, subscription(extGroupId="others@example.org"), 403)
    call("PUT", location, subscription(extGroupId=CREW, flowInfo=flows(6000, 1)), 200)
    assert (five_qi(upf, **CAROL), five_qi(upf, 6000, **CAROL)) == (9, 3)
    call("DELETE", location, status=204)
    assert (five_qi(upf, 6000), five_qi(upf, 6000, **CAROL)) == (9, 9)


def test_a_request_for_any_ue_covers_its_dnn_and_the_file_can_hold_one(live, policy_file):
    standing = [{"id": "all", "anyUe": True, "ascReqData": {"medComponents": media(port=6000)}}]
    upf = start(live, policy_file(policy(authorization=GOLD, appSessions=standing)))
    call("POST", SUBSCRIPTIONS, subscription(anyUeInd=True, dnn="ims"), 201)
    admin("PUT", "sessions/alice", session())
    admin("PUT", "sessions/bob", session("bob", 3, dnn="internet"))
    assert (five_qi(upf), five_qi(upf, **BOB)) == (3, 9)
    assert (five_qi(upf, 6000), five_qi(upf, 6000, **BOB)) == (1, 1)


def test_a_request_must_name_one_target_and_its_flows(live, policy_file):
    start(live, policy_file(policy(session(), authorization=GOLD)))
    for members, status in [
        ({}, 400),
        ({"ueIpv4Addr": UE, "anyUeInd": True}, 400),
        ({"ueIpv4Addr": UE, "flowInfo": []}, 400),
        ({"ueIpv4Addr": UE, "flowInfo": flows() * 2}, 400),
        ({"ueIpv4Addr": UE, "flowInfo": [{"flowId": "one"}]}, 400),
        ({"ueIpv4Addr": UE, "qosReference": "platinum"}, 403),
        ({"ueIpv4Addr": "10.45.0.99"}, 500),
    ]:
        call("POST", SUBSCRIPTIONS, subscription(**members), status)
    assert call("GET", SUBSCRIPTIONS).body == []


def register(pcf):
    end_points = [{"ipv4Address": pcf.host, "port": pcf.port}]
    body = {"ipv4Addr": UE, "dnn": "ims", "snssai": {"sst": 1}, "pcfIpEndPoints": end_points}
    call("POST", BINDINGS, body, 201)


def test_a_request_for_another_pcfs_ue_is_passed_on_to_it(live, policy_file, peers):
    af, pcf = peers(), peers(Pcf)
    start(live, policy_file(policy()))
    register(pcf)
    location = call("POST", SUBSCRIPTIONS, subscription(af, ueIpv4Addr=UE), 201).location
    request = pcf.next("POST", "/npcf-policyauthorization/v1/app-sessions").body["ascReqData"]
    assert (request["ueIpv4"], request["medComponents"]["7"]["qosReference"]) == (UE, "gold")

    events = {"evSubsUri": pcf.root, "evNotifs": [{"event": FAILED, "flows": [{"medCompN": 7}]}]}
    call("POST", request["evSubsc"]["notifUri"] + "/notify", events, 204)
    assert reported(af) == [{"event": FAILED, "flowIds": [7]}]

    call("PATCH", location, {"flowInfo": flows(6000, 8)}, 200)
    components = pcf.next("PATCH", "/app-sessions/1").body["ascReqData"]["medComponents"]
    assert components["7"] is None and components["8"]["medCompN"] == 8

    ended = {"termCause": "PDU_SESSION_TERMINATION", "resUri": pcf.root}
    call("POST", request["notifUri"] + "/terminate", ended, 204)
    assert reported(af) == [{"event": "SESSION_TERMINATION"}]
    pcf.next("POST", "/app-sessions/1/delete")

    second = call("POST", SUBSCRIPTIONS, subscription(af, ueIpv4Addr=UE), 201).location
    pcf.next("POST", "/app-sessions")
    call("DELETE", second, status=204)
    pcf.next("POST", "/app-sessions/2/delete")


def test_the_other_pcfs_refusal_or_silence_is_the_afs_answer(live, policy_file, peers):
    pcf = peers(Pcf, problem(403, "REQUESTED_SERVICE_NOT_AUTHORIZED"), SILENCE)
    start(live, policy_file(policy(services={"timeout": 1})))
    register(pcf)
    body = subscription(ueIpv4Addr=UE)
    assert call("POST", SUBSCRIPTIONS, body).problem == (403, "REQUESTED_SERVICE_NOT_AUTHORIZED")
    silence = call("POST", SUBSCRIPTIONS, body, standard=False)
    assert silence.problem == (504, "TARGET_NF_NOT_REACHABLE")
    assert call("GET", SUBSCRIPTIONS).body == []
