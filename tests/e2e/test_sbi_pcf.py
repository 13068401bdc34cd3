# SPDX-License-Identifier: BSD-3-Clause
"""Npcf_SMPolicyControl with an outside PCF, and how that PCF is selected."""

import json
import signal

import pytest

from live import wait_until
from packets import ip
from sbi_peers import HANG_UP, SILENCE, Pcf, Peer, Reply, call, problem, search_result
from sbi_rig import BINDINGS, SBI, SUPI, UE, admin, five_qi, notify, policy, qfi_of, real_body
from sbi_rig import rule, session, start, wait_for_5qi

CREATE = "POST", "/npcf-smpolicycontrol/v1/sm-policies"
NOWHERE = "http://127.0.0.1:9"


def services(*pcfs, **members):
    return {"pcfs": [{"uri": getattr(pcf, "root", pcf)} for pcf in pcfs], **members}


def test_open5gss_vonr_call_is_followed_from_start_to_end(live, policy_file, peers, corpus):
    pcf = peers(Pcf, decision=real_body(corpus, "open5gs_vonr_06"))
    real = real_body(corpus, "open5gs_vonr_04")
    upf = start(live, policy_file(policy(session() | {"context": real}, services=services(pcf))))
    context = pcf.next(*CREATE).body
    for name in "supi", "pduSessionId", "pduSessionType", "dnn", "ipv4Address", "subsDefQos":
        assert context[name] == real[name]
    assert context["notificationUri"].startswith(SBI)

    ping_reply = ip("172.20.166.84", "10.45.0.3", 1, bytes([0, 0, 255, 255, 0, 0, 0, 0]))
    for name, qfi in ("open5gs_vonr_09", 2), ("open5gs_vonr_10", 1):
        call("POST", context["notificationUri"] + "/update", real_body(corpus, name), 204)
        assert qfi_of(upf, ping_reply) == qfi
    admin("DELETE", "sessions/alice")
    pcf.next("POST", "/sm-policies/1/delete")
    notify(context, rule(), 404)


def test_every_real_decision_is_taken(live, policy_file, peers, corpus):
    decisions = [json.loads(p.read_bytes()) for p in sorted(corpus.glob("sbi/*_policy_decision*"))]
    pcfs = [peers(Pcf, decision=decision) for decision in decisions]
    sessions = [session(f"s{n}", n + 2, pcf.root) for n, pcf in enumerate(pcfs)]
    upf = start(live, policy_file(policy(*sessions)))
    for n, (pcf, decision) in enumerate(zip(pcfs, decisions)):
        wait_until(lambda: pcf.port == pcf_port(f"10.45.0.{n + 2}"))
        flow = admin("GET", f"sessions/s{n}")["flows"][0]
        assert sorted(flow["rules"]) == sorted(decision.get("pccRules", {}))
        for session_rule in decision.get("sessRules", {}).values():
            assert flow["5qi"] == session_rule.get("authDefQos", {}).get("5qi", 9)
    assert len(pcfs) > 10 and upf.stop()["services"]["fallbacks"] == 0


def pcf_port(address=UE):
    """The port of the PCF that has the session, as the BSF says."""
    return call("GET", f"{BINDINGS}?ipv4Addr={address}").body["pcfIpEndPoints"][0]["port"]


def test_the_pcfs_decision_goes_over_the_sessions_own(live, policy_file, peers):
    own = rule("video", 2, 6000) | {"sessRules": {"a": {"authDefQos": {"5qi": 8}}}}
    pcf = peers(Pcf, decision=rule() | {"sessRules": {"z": {"authDefQos": {"5qi": 5}}}})
    upf = start(live, policy_file(policy(profiles={"own": own}, services=services(pcf))))
    admin("PUT", "sessions/alice", session() | {"profile": "own"})
    assert pcf.next(*CREATE).body["supi"] == SUPI
    wait_for_5qi(upf, 1)
    assert (five_qi(upf, 6000), five_qi(upf, 53)) == (2, 5)

    admin("PUT", "sessions/alice", session())
    wait_for_5qi(upf, 1)
    assert (five_qi(upf, 6000), five_qi(upf, 53)) == (5, 5) and pcf.requests.empty()

    admin("PUT", "sessions/alice", session(dnn="internet"))
    pcf.next("POST", "/sm-policies/1/delete")
    assert pcf.next(*CREATE).body["dnn"] == "internet"
    wait_for_5qi(upf, 1)
    upf.stop()
    pcf.next("POST", "/sm-policies/2/delete")


def test_updates_add_up_and_a_removal_takes_only_its_rule(live, policy_file, peers):
    pcf = peers(Pcf)
    upf = start(live, policy_file(policy(session(pcf=pcf.root))))
    context = pcf.next(*CREATE).body
    notify(context, rule("a"), 204)
    notify(context, rule("b", 2, 6000), 204)
    assert (five_qi(upf), five_qi(upf, 6000)) == (1, 2)
    notify(context, {"pccRules": {"a": None}}, 204)
    assert (five_qi(upf), five_qi(upf, 6000)) == (9, 2)
    assert [flow["5qi"] for flow in admin("GET", "sessions/alice")["flows"]] == [9, 2]


def failures(body):
    return [(r["pccRuleIds"], r["ruleStatus"], r.get("failureCode")) for r in body["ruleReports"]]


def test_rules_that_fail_or_lose_their_flow_are_reported(live, policy_file, peers):
    pcf = peers(Pcf, decision={"pccRules": {"empty": {"precedence": 1}}})
    upf = start(live, policy_file(policy(session(pcf=pcf.root))))
    context = pcf.next(*CREATE).body
    report = pcf.next("POST", "/1/update").body
    assert failures(report) == [(["empty"], "INACTIVE", "MISS_FLOW_INFO")]

    bad = rule("bad", text="permit out ip from assigned to any")
    for _ in range(2):
        refused = notify(context, bad, 400).body
        assert refused["error"]["cause"] == "PCC_RULE_EVENT"
        assert failures(refused) == [(["bad"], "INACTIVE", "FILTER_RES")]
    mixed = {name: bad[name] | rule()[name] for name in bad}
    assert failures(notify(context, mixed, 200).body[0]) == [(["bad"], "INACTIVE", "FILTER_RES")]
    notify(context, {"qosDecs": {"voice": {"5qi": "high"}}}, 400)
    assert five_qi(upf) == 1

    pcf.script = [problem(503), Reply(200, rule("consolation", 2))]
    admin("PATCH", "sessions/alice", {"removeFlow": 2})
    for _ in range(2):
        assert failures(pcf.next("POST", "/1/update").body)[0][:2] == (["voice"], "INACTIVE")
    wait_for_5qi(upf, 2)


def test_a_pcf_that_asks_hears_that_rules_were_installed(live, policy_file, peers):
    asked = {"lastReqRuleData": [{"refPccRuleIds": ["voice"], "reqData": ["SUCC_RES_ALLO"]}]}
    pcf = peers(Pcf, decision=rule() | asked)
    start(live, policy_file(policy(session(pcf=pcf.root))))
    pcf.next(*CREATE)
    assert pcf.next("POST", "/1/update").body == {
        "repPolicyCtrlReqTriggers": ["SUCC_RES_ALLO"],
        "ruleReports": [{"pccRuleIds": ["voice"], "ruleStatus": "ACTIVE"}],
    }


def test_a_termination_releases_the_session_and_deletes_the_policy(live, policy_file, peers):
    pcf = peers(Pcf, decision=rule())
    upf = start(live, policy_file(policy(session(pcf=pcf.root))))
    uri = pcf.next(*CREATE).body["notificationUri"]
    wait_for_5qi(upf, 1)
    call("POST", uri + "/terminate", {"resourceUri": pcf.root, "cause": "UE_SUBSCRIPTION"}, 204)
    assert admin("GET", "sessions/alice") is None
    pcf.next("POST", "/sm-policies/1/delete")


def test_a_notification_that_overtakes_the_decision_has_the_last_word(live, policy_file, peers):
    def notify_first(request):
        notify(request.body, {"qosDecs": {"voice": {"5qi": 3}}}, 204)
        return pcf.answer(request)

    pcf = peers(Pcf, notify_first, decision=rule())
    upf = start(live, policy_file(policy(session(pcf=pcf.root), services={"timeout": 30})))
    wait_for_5qi(upf, 3)


def test_a_pcf_that_has_forgotten_the_session_is_asked_anew(live, policy_file, peers):
    both = {name: rule()[name] | rule("old", 2, 6000)[name] for name in rule()}
    pcf = peers(Pcf, decision=both)
    upf = start(live, policy_file(policy(session(pcf=pcf.root))))
    wait_for_5qi(upf, 1)
    pcf.script, pcf.decision = [problem(404, "POLICY_ASSOCIATION_NOT_FOUND")], rule(five_qi=3)
    admin("PATCH", "sessions/alice", {"removeFlow": 3})
    wait_for_5qi(upf, 3)
    assert five_qi(upf, 6000) == 9


def test_the_named_pcf_comes_first_then_dnn_and_slice_then_the_nrf(live, policy_file, peers):
    named, by_dnn, by_slice, worse, found = (peers(Pcf) for _ in range(5))
    nrf = peers(Peer, search_result(worse, found))
    pcfs = [
        {"uri": by_dnn.root, "dnn": "IMS"},
        {"uri": by_slice.root, "dnn": "ims", "sliceInfo": {"sst": 2}},
    ]
    sessions = [session("a", 2, named.root), session("b", 3), session("c", 4, sliceInfo={"sst": 2})]
    sessions.append(session("d", 5, dnn="web", sliceInfo={"sst": 1, "sd": "00000a"}) | {"count": 3})
    upf = start(live, policy_file(policy(*sessions, services={"pcfs": pcfs, "nrf": nrf.root})))
    chosen = named, by_dnn, by_slice, found, found, found
    asked = [pcf.next(*CREATE).body["ipv4Address"] for pcf in chosen]
    assert asked == [f"10.45.0.{number}" for number in range(2, 8)]

    query = nrf.next("GET", "/nnrf-disc/v1/nf-instances").query
    assert json.loads(query.pop("snssais").lower()) == [{"sst": 1, "sd": "00000a"}]
    assert query == {
        "target-nf-type": "PCF",
        "requester-nf-type": "SMF",
        "service-names": "npcf-smpolicycontrol",
        "dnn": "web",
    }
    upf.stop()
    assert nrf.requests.empty() and worse.requests.empty()


def test_the_next_pcf_is_tried_after_any_kind_of_failure(live, policy_file, peers):
    somewhere = {"location": "/npcf-smpolicycontrol/v1/sm-policies/9"}
    faults = [problem(500), problem(400, "USER_UNKNOWN"), SILENCE, HANG_UP, Reply(201, rule())]
    faults += [Reply(201, b"<html>", somewhere), Reply(201, {"pccRules": 7}, somewhere)]
    failing, good = [peers(Pcf, fault) for fault in faults], peers(Pcf, decision=rule(five_qi=3))
    nrf = peers(Peer, problem(503), search_result(good))
    configured = services(NOWHERE, *failing, nrf=nrf.root, timeout=1, retries=1)
    upf = start(live, policy_file(policy(session(), services=configured)))
    wait_for_5qi(upf, 3)
    contexts = [pcf.next(*CREATE).body for pcf in failing]
    failing[-1].next("POST", "/sm-policies/9/delete")
    notify(contexts[2], rule(), 404)
    assert pcf_port() == good.port


def test_a_redirect_is_followed(live, policy_file, peers):
    there = peers(Pcf, decision=rule())
    here = peers(Pcf, Reply(308, None, {"location": there.root + CREATE[1]}))
    wait_for_5qi(start(live, policy_file(policy(session(pcf=here.root)))), 1)


def test_without_a_pcf_the_session_keeps_its_policy_until_a_reload(live, policy_file, peers):
    pcf = peers(Pcf, SILENCE, problem(503), decision=rule())
    alice = session() | {"decision": rule(five_qi=2)}
    upf = start(live, policy_file(policy(alice, services=services(pcf, timeout=1, retries=1))))
    assert five_qi(upf) == 2
    upf.wait_for('session "alice" has no decision from a PCF, and keeps the policy that it has')
    assert five_qi(upf) == 2 and pcf.requests.qsize() == 2

    upf.process.send_signal(signal.SIGHUP)
    wait_for_5qi(upf, 1)
    assert upf.stop()["services"]["fallbacks"] == 1


@pytest.mark.parametrize("answer", [problem(403, "POLICY_CONTEXT_DENIED"), problem(500)])
def test_the_fallback_can_be_to_release_the_session(live, policy_file, peers, answer):
    first, second = peers(Pcf, answer), peers(Pcf, answer)
    configured = services(first, second, pcfFallback="release", retries=0)
    upf = start(live, policy_file(policy(session(), services=configured)))
    upf.wait_for("is released")
    assert admin("GET", "sessions/alice") is None
    assert second.requests.qsize() == (answer.status == 500)  # a denial is final


def test_many_sessions_share_one_connection_and_a_dead_pcf_fails_them_at_once(
    live, policy_file, peers
):
    silent, pcf = peers(Pcf, *[SILENCE] * 1000), peers(Pcf, decision=rule())
    crowd = session("ue", 2) | {"count": 500}
    upf = start(live, policy_file(policy(crowd, services=services(silent, pcf, timeout=1))))
    wait_for_5qi(upf, 1, name="ue-499", ue="10.45.1.245")
    assert silent.requests.qsize() < 500
