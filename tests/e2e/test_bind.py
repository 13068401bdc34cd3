# SPDX-License-Identifier: BSD-3-Clause
"""`flowbind bind`: its tables, its JSON and its timeline."""

import json
import re

import pytest

from program import ROOT

CALL = ROOT / "config/call.yaml"
DEMO = ROOT / "config/demo.yaml"
TUNNEL = {"peer": "192.0.2.10", "teid": 1}


def one_session(**members):
    session = {"id": "s", "context": {"ipv4Address": "10.45.0.2"}, "tunnel": TUNNEL, **members}
    return {"version": 1, "sessions": [session]}


def rule(precedence, description, **members):
    return {"precedence": precedence, "flowInfos": [{"flowDescription": description}], **members}


def layout(session):
    return [(flow["qfi"], flow["5qi"], flow["rules"]) for flow in session["flows"]]


def test_json_lists_flows_by_qfi_with_summed_rates(flowbind):
    result = flowbind.json("bind", "--policy", DEMO)
    alice = result["sessions"][0]
    assert layout(alice) == [
        (1, 9, ["dns"]), (2, 1, ["voice", "voice-rtcp"]), (3, 2, ["video"]), (4, 7, ["game"])
    ]
    assert [flow["default"] for flow in alice["flows"]] == [True, False, False, False]
    assert alice["flows"][1]["gfbrDl"] == 68000
    assert alice["flows"][1]["arp"]["priorityLevel"] == 2
    assert alice["ruleReports"] == result["appSessions"] == result["warnings"] == []
    assert [s["id"] for s in result["sessions"][1:]] == [f"phone-{n}" for n in range(100)]
    assert layout(result["sessions"][100]) == [(1, 9, ["dns"]), (2, 7, ["game"])]


def test_the_table_gives_reasons_and_folds_sessions_that_are_alike(flowbind):
    text = flowbind("bind", "--policy", ROOT / "config/factory.yaml").stdout
    assert re.search(r"^motion +10 +2 +own flow: has a TSC container", text, re.M)
    text = flowbind("bind", "--policy", DEMO).stdout
    assert "Session phone-99, 10.45.1.100" in text and "(92 more with the same binding)" in text


@pytest.mark.parametrize("at, five_qis", [(0, [5]), (1.999, [5]), (2, [5, 1]), (15, [5, 1, 2])])
def test_at_shows_the_state_at_that_time(flowbind, at, five_qis):
    result = flowbind.json("bind", "--policy", CALL, "--at", at)
    assert [flow["5qi"] for flow in result["sessions"][0]["flows"]] == five_qis
    assert [app["session"] for app in result["appSessions"]] == ["alice"] * (at >= 2)


def test_without_at_all_events_have_happened(flowbind):
    result = flowbind.json("bind", "--policy", CALL)
    assert layout(result["sessions"][0]) == [(1, 5, [])] and result["appSessions"] == []


def test_a_4g_session_has_bearers(flowbind):
    sessions = flowbind.json("bind", "--policy", ROOT / "config/eps.yaml")["sessions"]
    assert [[(b["ebi"], b["qci"], b["rules"]) for b in s["bearers"]] for s in sessions] == [
        [(5, 9, []), (6, 1, ["voice"])], [(5, 9, []), (7, 1, ["voice"])]
    ]
    assert "flows" not in sessions[0]


def test_a_bad_rule_is_reported_and_the_others_stand(flowbind, policy_file):
    rules = {
        "bad": rule(1, "permit out ip from assigned to any"),
        "wide": rule(2, "permit out ip from any to assigned"),
        "hidden": rule(3, "permit out 6 from any 80 to assigned"),
    }
    path = policy_file(one_session(decision={"pccRules": rules}))
    done = flowbind("bind", "--policy", path, "--json")
    session = json.loads(done.stdout)["sessions"][0]
    assert layout(session) == [(1, 9, ["wide", "hidden"])]
    [report] = session["ruleReports"]
    assert (report["pccRuleIds"], report["ruleStatus"]) == (["bad"], "INACTIVE")
    assert report["failureCode"] == "FILTER_RES"
    assert re.search("warning.*bad", done.stderr) and re.search("warning.*hidden", done.stderr)
    assert re.search("bad +INACTIVE +FILTER_RES", flowbind("bind", "--policy", path).stdout)


def test_a_request_for_no_session_is_rejected(flowbind, policy_file):
    policy = one_session()
    policy["appSessions"] = [{"id": "stray", "ascReqData": {"ueIpv4": "10.9.9.9"}}]
    path = policy_file(policy)
    assert flowbind.json("bind", "--policy", path)["appSessions"] == [
        {"id": "stray", "rejected": "PDU_SESSION_NOT_AVAILABLE"}
    ]
    assert "rejected: PDU_SESSION_NOT_AVAILABLE" in flowbind("bind", "--policy", path).stdout


def test_an_id_stays_text(flowbind, policy_file):
    name = 'Zoë "電話"\x1b[2J\n'
    path = policy_file(one_session(id=name))
    assert flowbind.json("bind", "--policy", path)["sessions"][0]["id"] == name
    assert 'Session Zoë "電話"\\x1b[2J\\n,' in flowbind("bind", "--policy", path).stdout


def test_every_real_decision_loads_as_it_is(flowbind, policy_file, corpus):
    paths = [*corpus.glob("sbi/*_decision*.json"), *corpus.glob("sbi/*_notification*.json")]
    assert len(paths) > 10
    for path in paths:
        body = json.loads(path.read_text())
        rules = body.get("smPolicyDecision", body).get("pccRules", {})
        result = flowbind.json("bind", "--policy", policy_file(one_session(decision=body)))
        bound = {name for flow in result["sessions"][0]["flows"] for name in flow["rules"]}
        assert bound == {name for name in rules if rules[name]}, path


def test_the_bodies_of_a_real_call_give_its_qfi(flowbind, policy_file, corpus):
    def body(number):
        return json.loads(next(corpus.glob(f"sbi/open5gs_vonr_{number:02}_*")).read_text())

    policy = one_session(context=body(4), decision=body(6))
    policy["events"] = [{"at": n, "session": "s", "update": body(n)} for n in (9, 10)]
    policy["appSessions"] = [{"id": "call", "at": 11, "ascReqData": body(8)}]
    path = policy_file(policy)
    for at, flows in (9, [(1, 5), (2, 1)]), (10, [(1, 5)]), (11, [(1, 5), (2, 1)]):
        session = flowbind.json("bind", "--policy", path, "--at", at)["sessions"][0]
        assert [flow[:2] for flow in layout(session)] == flows
