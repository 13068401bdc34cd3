# SPDX-License-Identifier: BSD-3-Clause
"""SIGHUP."""

import signal

from admin import call, policy, qfi_of, qfis, reload, rules, session, start
from live import NULL_PORTS, wait_until


def test_a_reload_changes_only_the_entries_that_were_edited(live, policy_file):
    kept, edited = session(2, id="kept", decision=rules(p10=5)), session(3, id="edited")
    lasting = [kept, session(6, id="deleted")]
    path = policy_file(policy(sessions=[*lasting, edited, session(4, id="gone")]))
    upf, api = start(live, path)
    api.put("by-api", session(9))
    api.patch("kept", update=rules(p5=6))
    api.delete("deleted")
    qfi_of(upf, 3, 10)
    updates = api.stats()["tables"]["updates"]

    sessions = [session(4, id="new"), {**edited, "decision": rules(p10=7)}, *lasting]
    assert "added: 1, changed: 1, removed: 1" in reload(upf, path, policy(sessions=sessions))
    assert api.stats()["tables"]["updates"] == updates + 3
    assert set(api.bindings()) == {"kept", "edited", "new", "by-api"}
    assert (qfi_of(upf, 2, 5), qfi_of(upf, 3, 10)) == (3, 2)
    wait_until(lambda: api.get("edited")["counters"]["packetsDl"] == 2)

    sessions[-2]["tunnel"]["teid"] = "0x2"
    assert "added: 0, changed: 0, removed: 0" in reload(upf, path, policy(sessions=sessions))
    assert api.stats()["tables"]["updates"] == updates + 3


def test_a_bad_file_leaves_everything_as_it_was(live, policy_file):
    alice = session(2, id="alice")
    path = policy_file(policy(sessions=[alice, session(3, id="bob")]))
    upf, api = start(live, path, ports=NULL_PORTS)
    api.put("by-api", session(9))
    before, updates = api.export(), api.stats()["tables"]["updates"]
    edited = {**alice, "decision": rules(p10=5)}
    for content, cause in [
        ("", path.name),
        ('{"version": 1, "sessions": [', path.name),
        (policy(sessions=[edited, session(2, id="twin")]), "10.45.0.2"),
        (policy(sessions=[edited, session(9, id="late")]), "by-api"),
        (policy(sessions=[edited], events=[{"at": 1, "session": "x", "release": True}]), '"x"'),
        (policy(sessions=[edited], n3={"address": "192.0.2.99"}), "address"),
    ]:
        outcome = reload(upf, path, content)
        assert "nothing has changed" in outcome and cause in outcome
    path.unlink()
    upf.process.send_signal(signal.SIGHUP)
    upf.wait_for("No such file")
    assert (api.export(), api.stats()["tables"]["updates"]) == (before, updates)


def test_a_conflict_that_is_found_late_is_undone(live, policy_file):
    ethernet = {"context": {"pduSessionType": "ETHERNET"}, "ueMacs": ["02:00:00:00:00:aa"]}
    sessions = [session(2, id="alice"), session(3, id="bob")]
    path = policy_file(policy(sessions=sessions, appSessions=[call("call", 3, 7000)]))
    upf, api = start(live, path, ports=NULL_PORTS)
    api.put("by-api", session(9, **ethernet))
    before = api.bindings()
    sessions = [session(2, id="alice", decision=rules(p10=5)), session(4, id="late", **ethernet)]
    assert "nothing has changed" in reload(upf, path, policy(sessions=sessions))
    assert api.bindings() == before


def test_sessions_may_swap_addresses_and_a_count_may_grow(live, policy_file):
    def content(a, b, count):
        pair = [session(a, id="a", decision=rules(p10=5)), session(b, id="b")]
        return policy(sessions=[*pair, session(10, id="ue", count=count)])

    path = policy_file(content(2, 3, 3))
    upf, api = start(live, path)
    assert "added: 2, changed: 2, removed: 0" in reload(upf, path, content(3, 2, 5))
    assert (qfi_of(upf, 3, 10), qfi_of(upf, 2, 10), qfi_of(upf, 14, 10)) == (2, 1, 1)
    assert "added: 0, changed: 0, removed: 4" in reload(upf, path, content(3, 2, 1))
    assert set(api.bindings()) == {"a", "b", "ue-0"}


def test_an_edited_profile_spares_handovers_calls_and_qfis(live, policy_file):
    sessions = [session(2, id="alice", profile="ims")]
    path = policy_file(policy(profiles={"ims": rules(p20=5, p30=6)}, sessions=sessions))
    upf, api = start(live, path, ports=NULL_PORTS)
    api.patch("alice", update=rules(p40=7), tunnel={"teid": 99})
    edited = policy(profiles={"ims": rules(p10=8, p30=6)}, sessions=sessions)
    assert "changed: 1" in reload(upf, path, edited)
    assert qfis(api.get("alice")) == {"p10": 5, "p30": 3, "p40": 4}
    assert api.export()["sessions"][0]["tunnel"]["teid"] == 99
    assert qfis(api.put("bob", session(3, profile="ims"))) == {"p10": 2, "p30": 3}


def test_options_app_sessions_and_events_follow_the_file(live, policy_file):
    def event(at, **five_qis):
        return {"at": at, "session": "alice", "update": rules(**five_qis)}

    sessions = [session(2, id="alice")]
    first = policy(sessions=sessions, events=[event(0, p10=5)], appSessions=[call("old", 2, 70)])
    path = policy_file(first)
    upf, api = start(live, path)
    api.patch("alice", update=rules(p10=None))
    events = [event(0, p10=5), event(0, p20=6), event(9999, p30=7)]
    second = policy(sessions=sessions, events=events, appSessions=[call("new", 2, 80)])
    assert "reloaded" in reload(upf, path, {**second, "options": {"unmatched": "drop"}})
    assert set(qfis(api.get("alice"))) == {"p20", "new-1"}
    packet = {"packet": "udp 198.51.100.7:1 > 10.45.0.2:1"}
    assert api.ask("POST", "/v1/explain", packet)["reason"] == "no-rule"
