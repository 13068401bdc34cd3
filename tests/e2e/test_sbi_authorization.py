# SPDX-License-Identifier: BSD-3-Clause
"""Npcf_PolicyAuthorization: an AF asks for QoS, and packets change flow."""

import json
import subprocess

from packets import ip
from sbi_peers import SILENCE, Peer, Reply, call, problem
from sbi_rig import ALLOCATED, APP_SESSIONS, FAILED, SERVER, admin, app_request, five_qi, media
from sbi_rig import policy, qfi_of, real_body, session, start


def test_the_real_vonr_request_moves_the_call_to_5qi_1_and_back(live, policy_file, corpus):
    alice = session() | {
        "context": real_body(corpus, "open5gs_vonr_04"),
        "decision": real_body(corpus, "open5gs_vonr_06"),
    }
    upf = start(live, policy_file(policy(alice)))
    ping_reply = ip("172.20.166.84", "10.45.0.3", 1, bytes([0, 0, 255, 255, 0, 0, 0, 0]))
    curl = ["curl", "-sS", "--noproxy", "*", "--http2-prior-knowledge", "-o", "/dev/null"]
    curl += ["-w", "%{http_code} %header{location}", "-H", "content-type: application/json"]
    body = f"@{corpus}/sbi/open5gs_vonr_08_app_session_context.json"
    assert qfi_of(upf, ping_reply) == 1

    status, location = subprocess.check_output([*curl, "-d", body, APP_SESSIONS], text=True).split()
    assert status == "201" and qfi_of(upf, ping_reply) == 2
    flow = admin("GET", "sessions/alice")["flows"][1]
    assert (flow["qfi"], flow["5qi"], flow["gfbrDl"]) == (2, 1, 100800)  # as the real PCF had it
    # The request names two addresses, which 3GPP's schema forbids.
    context = call("GET", location, status=200, standard=False).body
    assert context["ascReqData"] == real_body(corpus, "open5gs_vonr_08")["ascReqData"]

    assert subprocess.check_output([*curl, "-XPOST", f"{location}/delete"]).strip() == b"204"
    assert qfi_of(upf, ping_reply) == 1
    assert len(admin("GET", "sessions/alice")["flows"]) == 1


def test_an_app_session_is_created_read_patched_and_deleted(live, policy_file):
    upf = start(live, policy_file(policy(session())))
    created = call("POST", APP_SESSIONS, app_request(), 201)
    assert created.location.startswith(APP_SESSIONS + "/") and five_qi(upf) == 1
    assert call("GET", created.location, status=200).body == created.body

    patch = {"ascReqData": {"medComponents": {"1": None} | media(2, "VIDEO", 6000)}}
    patched = call("PATCH", created.location, patch, 200).body["ascReqData"]
    assert patched == app_request(medComponents=media(2, "VIDEO", 6000))["ascReqData"]
    assert (five_qi(upf), five_qi(upf, 6000)) == (9, 2)

    call("POST", created.location + "/delete", status=204)
    assert five_qi(upf, 6000) == 9
    for method, ending, body in ("GET", "", None), ("PATCH", "", {}), ("POST", "/delete", None):
        reply = call(method, created.location + ending, body)
        assert reply.problem == (404, "APPLICATION_SESSION_CONTEXT_NOT_FOUND")


def test_refusals_have_3gpps_causes_and_change_nothing(live, policy_file):
    limits = {"limits": {"mediaTypes": ["AUDIO"]}}
    upf = start(live, policy_file(policy(session(), authorization=limits)))
    bad_filter = media()
    bad_filter["1"]["medSubComps"]["1"]["fDescs"] = [f"permit out 17 from {SERVER} 70000 to any"]
    for body, expected in [
        (app_request(ueIpv4="10.45.0.99"), (500, "PDU_SESSION_NOT_AVAILABLE")),
        (app_request(dnn="internet"), (500, "PDU_SESSION_NOT_AVAILABLE")),
        (app_request(medComponents=media(kind="VIDEO")), (403, "REQUESTED_SERVICE_NOT_AUTHORIZED")),
        (app_request(medComponents=bad_filter), (400, "FILTER_RESTRICTIONS")),
        (app_request(ueIpv4="10.45.0"), (400, "INVALID_SERVICE_INFORMATION")),
        (app_request(medComponents=[1]), (400, "INVALID_SERVICE_INFORMATION")),
        (app_request(ueIpv4=None), (400, "MANDATORY_IE_MISSING")),
        (app_request(notifUri="ftp://127.0.0.1/"), (400, "MANDATORY_IE_INCORRECT")),
        ({}, (400, "MANDATORY_IE_MISSING")),
        (b"{", (400, "INVALID_MSG_FORMAT")),
    ]:
        assert call("POST", APP_SESSIONS, body).problem == expected, body
    assert five_qi(upf) == 9

    created = call("POST", APP_SESSIONS, app_request(), 201)
    for patch, expected in [
        ({"medComponents": media(2, "VIDEO")}, (403, "REQUESTED_SERVICE_NOT_AUTHORIZED")),
        ({"ueIpv4": "10.45.0.3"}, (403, "MODIFICATION_NOT_ALLOWED")),
        ({"afAppId": "x" * 300000}, (413, None)),
    ]:
        assert call("PATCH", created.location, {"ascReqData": patch}).problem == expected
    assert call("GET", created.location).body == created.body and five_qi(upf) == 1


def test_the_af_hears_of_allocation_loss_and_the_sessions_end(live, policy_file, peers):
    af = peers()
    start(live, policy_file(policy(session())))
    location = call("POST", APP_SESSIONS, app_request(af, [ALLOCATED, FAILED]), 201).location
    assert af.next("POST", "/af/events/notify").body == {
        "evSubsUri": location + "/events-subscription",
        "evNotifs": [{"event": ALLOCATED}],
    }

    admin("PATCH", "sessions/alice", {"removeFlow": 2})
    lost = af.next("POST", "/af/events/notify").body
    assert lost["evNotifs"] == [{"event": FAILED, "flows": [{"medCompN": 1}]}]

    admin("DELETE", "sessions/alice")
    ended = af.next("POST", "/af/terminate").body
    assert ended == {"termCause": "PDU_SESSION_TERMINATION", "resUri": location}
    call("GET", location, status=404)
    call("POST", location + "/delete", status=204)
    call("POST", location + "/delete", status=404)


def test_an_af_hears_only_what_it_has_subscribed_to(live, policy_file, peers):
    af = peers()
    start(live, policy_file(policy(session())))
    location = call("POST", APP_SESSIONS, app_request(af), 201).location
    subscription = location + "/events-subscription"
    call("DELETE", subscription, status=404)
    once = {"events": [{"event": ALLOCATED, "notifMethod": "ONE_TIME"}]}
    assert call("PUT", subscription, once, 201).location == subscription
    af.next("POST", "/af/notify")
    call("PATCH", location, {"ascReqData": {"medComponents": media(port=5006)}}, 200)
    call("PUT", subscription, {"events": [{"event": FAILED}]}, 200)
    call("DELETE", subscription, status=204)

    admin("PATCH", "sessions/alice", {"removeFlow": 2})
    assert af.next("POST", "/af/terminate").body["termCause"] == "ALL_SDF_DEACTIVATION"


def test_a_notification_is_retried_a_bounded_number_of_times(live, policy_file, peers):
    af = peers(Peer, problem(503), SILENCE, problem(500), problem(400))
    upf = start(live, policy_file(policy(session(), services={"timeout": 0.5, "retries": 2})))
    location = call("POST", APP_SESSIONS, app_request(af, [ALLOCATED]), 201).location
    bodies = [af.next("POST", "/notify").body for _ in range(3)]
    assert bodies[0] == bodies[1] == bodies[2]
    upf.wait_for("/af/events/notify: 500")

    admin("DELETE", "sessions/alice")
    assert af.next("POST", "/terminate").body["resUri"] == location
    upf.wait_for("/af/terminate: 400")
    assert upf.stop()["services"] == {"requests": 1, "calls": 2, "failedCalls": 2, "fallbacks": 0}
    assert af.requests.empty()


def test_a_silent_af_holds_up_no_one(live, policy_file, peers):
    silent, other = peers(Peer, SILENCE), peers()
    upf = start(live, policy_file(policy(session(), services={"timeout": 60})))
    call("POST", APP_SESSIONS, app_request(silent, [ALLOCATED]), 201)
    silent.next("POST", "/notify")
    video = app_request(other, [ALLOCATED], medComponents=media(1, "VIDEO", 6000))
    call("POST", APP_SESSIONS, video, 201)
    other.next("POST", "/notify")
    assert (five_qi(upf), five_qi(upf, 6000)) == (1, 2)


def test_callbacks_go_only_to_the_hosts_that_are_allowed(live, policy_file, peers):
    outsider = peers(host="127.0.0.3")
    moved = Reply(307, None, {"location": outsider.root + "/af/notify"})
    af = peers(Peer, moved, host="127.0.0.2")
    upf = start(live, policy_file(policy(session(), services={"allowedHosts": ["127.0.0.2"]})))
    in_subscription = app_request(af)
    in_subscription["ascReqData"]["evSubsc"] = {"events": [], "notifUri": outsider.root}
    for body in app_request(outsider), in_subscription:
        assert call("POST", APP_SESSIONS, body).problem == (403, "CALLBACK_NOT_ALLOWED")

    call("POST", APP_SESSIONS, app_request(af, [ALLOCATED]), 201)
    upf.wait_for("/af/events/notify: 307")
    upf.stop()
    assert outsider.requests.empty()


def test_an_app_session_of_the_policy_file_is_served_too(live, policy_file):
    listed = [{"id": "the call", **app_request(notifUri=None)}]
    upf = start(live, policy_file(policy(session(), appSessions=listed)))
    location = APP_SESSIONS + "/the%20call"
    context = call("GET", location, status=200, standard=False).body
    assert json.dumps(context).count(SERVER) == 1 and five_qi(upf) == 1
    call("POST", location + "/delete", status=204)
    assert five_qi(upf) == 9
