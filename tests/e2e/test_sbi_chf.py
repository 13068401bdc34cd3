# SPDX-License-Identifier: BSD-3-Clause
"""Nchf_SpendingLimitControl: policy counters at a CHF change a subscriber's decisions."""

from datetime import datetime, timedelta, timezone

from live import wait_until
from packets import ethernet, udp
from sbi_peers import SILENCE, Chf, call, problem, spending_status
from sbi_rig import SERVER, SUPI, UE, admin, five_qi, policy, session, start, wait_for_5qi

SUBSCRIBE = "POST", "/nchf-spendinglimitcontrol/v1/subscriptions"


def default_qos(five_qi):
    return {"sessRules": {"base": {"authDefQos": {"5qi": five_qi}}}}


SLOW = {"sessRules": {"base": {"authSessAmbr": {"uplink": "8 Kbps", "downlink": "8 Kbps"}}}}
COUNTERS = {
    "data": {"statuses": {"low": default_qos(8), "spent": default_qos(7), "blocked": SLOW}},
    "roaming": {"dnn": "abroad", "statuses": {"spent": default_qos(6)}},
}


def start_with(live, policy_file, chf, *sessions, **services):
    members = {"policyCounters": COUNTERS, "services": {"chf": chf.root, **services}}
    return start(live, policy_file(policy(*sessions, **members)))


def test_the_subscription_follows_the_subscribers_sessions(live, policy_file, peers):
    chf = peers(Chf, data="low", roaming="spent")
    upf = start_with(live, policy_file, chf, session(gpsi="msisdn-15550100"))
    initial = chf.next(*SUBSCRIBE).body
    assert (initial["supi"], initial["gpsi"]) == (SUPI, "msisdn-15550100")
    assert initial["policyCounterIds"] == ["data"]
    wait_for_5qi(upf, 8)

    admin("PUT", "sessions/same", session("same", 3, supi=SUPI))
    assert five_qi(upf, name="same", ue="10.45.0.3") == 8
    admin("PUT", "sessions/away", session("away", 4, supi=SUPI, dnn="abroad"))
    assert chf.next("PUT", "/subscriptions/1").body["policyCounterIds"] == ["data", "roaming"]
    wait_for_5qi(upf, 6, name="away", ue="10.45.0.4")

    admin("DELETE", "sessions/away")
    assert chf.next("PUT", "/subscriptions/1").body["policyCounterIds"] == ["data"]
    admin("DELETE", "sessions/same")
    admin("PUT", "sessions/alice", session(supi="imsi-001019"))
    chf.next("DELETE", "/subscriptions/1")
    assert chf.next(*SUBSCRIBE).body["supi"] == "imsi-001019"
    call("POST", initial["notifUri"] + "/notify", spending_status(data="spent"), 404)


def test_a_report_lowers_the_ambr_and_unknown_counters_are_ignored(live, policy_file, peers):
    chf = peers(Chf, data="low")
    upf = start_with(live, policy_file, chf, session())
    notify = chf.next(*SUBSCRIBE).body["notifUri"] + "/notify"
    wait_for_5qi(upf, 8)
    call("POST", notify, spending_status(minutes="spent"), 204)
    call("POST", notify, spending_status(data="spent") | {"supi": "imsi-001019"}, 400)
    call("POST", notify, {"statusInfos": {"data": {"policyCounterId": "data"}}}, 400)
    assert five_qi(upf) == 8
    call("POST", notify, spending_status(data="fine", minutes="spent"), 204)
    assert five_qi(upf) == 9

    call("POST", notify, spending_status(data="blocked"), 204)
    upf.n6.send(*[ethernet(udp(SERVER, 80, UE, 40000, bytes(1000)))] * 50)
    assert upf.stop()["drops"]["rate-limit"] > 25
    chf.next("DELETE", "/subscriptions/1")


def pending(current, **seconds):
    now = datetime.now(timezone(timedelta(hours=5, minutes=30)))
    report = spending_status(data=current)
    report["statusInfos"]["data"]["penPolCounterStatuses"] = [
        {"policyCounterStatus": status, "activationTime": (now + timedelta(seconds=s)).isoformat()}
        for status, s in seconds.items()
    ]
    return report


def test_pending_statuses_apply_at_their_activation_times(live, policy_file, peers):
    chf = peers(Chf, data="fine")
    upf = start_with(live, policy_file, chf, session())
    notify = chf.next(*SUBSCRIBE).body["notifUri"] + "/notify"
    call("POST", notify, pending("fine", spent=3600, low=-5), 204)
    assert five_qi(upf) == 8

    sent = datetime.now()
    call("POST", notify, pending("fine", spent=0.6, low=0.3, blocked=3600), 204)
    wait_for_5qi(upf, 7)
    assert datetime.now() - sent >= timedelta(seconds=0.59)

    untimely = pending("low", spent=1)
    untimely["statusInfos"]["data"]["penPolCounterStatuses"][0]["activationTime"] = "soon"
    assert "activationTime" in call("POST", notify, untimely, 400).body["detail"]


def test_a_termination_by_the_chf_ends_the_statuses(live, policy_file, peers):
    chf = peers(Chf, data="spent")
    upf = start_with(live, policy_file, chf, session())
    uri = chf.next(*SUBSCRIBE).body["notifUri"]
    wait_for_5qi(upf, 7)
    call("POST", uri + "/terminate", {"supi": SUPI, "termCause": "REMOVED_SUBSCRIBER"}, 204)
    assert five_qi(upf) == 9
    upf.stop()
    assert chf.requests.empty()


def test_without_the_chf_sessions_go_on_and_the_next_one_asks_again(live, policy_file, peers):
    chf = peers(Chf, SILENCE, problem(400, "USER_UNKNOWN"), data="low", roaming="fine")
    upf = start_with(live, policy_file, chf, session(), timeout=1)
    assert five_qi(upf) == 9
    upf.wait_for("400 USER_UNKNOWN")
    admin("PUT", "sessions/second", session("second", 3, supi=SUPI))
    wait_for_5qi(upf, 8)

    chf.script = [problem(404, "SUBSCRIPTION_NOT_FOUND")]
    admin("PUT", "sessions/away", session("away", 4, supi=SUPI, dnn="abroad"))
    wait_until(lambda: chf.requests.qsize() == 5)
    assert [chf.requests.get().method for _ in range(5)] == ["POST"] * 3 + ["PUT", "POST"]


def test_the_policy_file_plays_statuses_without_a_chf(flowbind, policy_file):
    report = {"id": "data", "status": "low", "pending": [{"status": "spent", "at": 20}]}
    events = [{"at": 10, "session": "alice", "counter": report}]
    path = policy_file(policy(session(), policyCounters=COUNTERS, events=events))
    states = [flowbind.json("bind", "--policy", path, "--at", at) for at in (5, 15, 25)]
    assert [state["sessions"][0]["flows"][0]["5qi"] for state in states] == [9, 8, 7]
