# SPDX-License-Identifier: BSD-3-Clause
"""`run --state`."""

import contextlib
import http.client
import itertools
import resource
import sqlite3
import threading

import pytest

from admin import Admin, call, policy, qfi_of, qfis, reload, rules, session, start
from live import NULL_PORTS, wait_until


@pytest.fixture
def boot(live, tmp_path):
    def boot(path, ports=NULL_PORTS):
        return start(live, path, "--state", tmp_path / "state", ports=ports)

    return boot


def test_acknowledged_changes_survive_kill_9_with_the_same_qfis(boot, policy_file):
    block, apps = session(2, id="ue", count=4, profile="ims"), [call("call", 2, 7000)]
    path = policy_file(policy(profiles={"ims": rules(p30=5)}, sessions=[block], appSessions=apps))
    upf, api = boot(path)
    api.patch("ue-0", update=rules(p10=6))
    api.patch("ue-0", update=rules(p30=None))
    api.delete("ue-1")
    api.put("heir\n", session(3, decision=rules(p20=7)))
    api.patch("heir\n", update=rules(p10=8))
    for name, host, status in (("ue-2", 20, 200), ("ue-3", 4, 200), ("ue-2", 5, 200)):
        api.put(name, session(host), status)
    api.put("more", session(30, count=3))
    api.delete("more-1")
    before = api.bindings()
    assert qfis(before["ue-0"]) == {"p10": 4, "call-1": 3}

    for _ in range(2):
        upf.kill()
        upf, api = boot(path, ports=None)
        assert api.bindings() == before
        assert (qfi_of(upf, 2, 10), qfi_of(upf, 2, 7000), qfi_of(upf, 3, 10)) == (4, 3, 3)
        assert "kept state" not in upf.stderr


def test_a_kill_amid_requests_loses_none_that_was_answered(boot, policy_file):
    path, answered = policy_file(policy()), []
    upf, _ = boot(path)

    def keep_asking():
        api = Admin(checked=False)
        with contextlib.suppress(OSError, http.client.HTTPException):
            for n in itertools.count():
                api.put("alice", session(2, decision=rules(**{f"p{n + 1}": 5})), status=None)
                answered.append(n + 1)

    asker = threading.Thread(target=keep_asking)
    asker.start()
    wait_until(lambda: len(answered) > 300)
    upf.kill()
    asker.join()
    # Each request frees a QFI that it can't use itself, so the rules have QFIs 2 and 3 in turn.
    possible = [{f"p{n}": 3 - n % 2} for n in (answered[-1], answered[-1] + 1)]
    assert qfis(boot(path)[1].get("alice")) in possible


def test_an_edit_of_the_file_wins_over_what_was_kept_for_that_entry(boot, policy_file):
    def content(a, b):
        hosts = {"a": a, "b": b, "c": 4}
        return policy(sessions=[session(host, id=name) for name, host in hosts.items()])

    path = policy_file(content(2, 3))
    upf, api = boot(path)
    for name in "abc":
        api.patch(name, update=rules(p10=5))
    reload(upf, path, content(12, 3))
    api.patch("a", update=rules(p20=5))
    upf.kill()
    upf, api = boot(policy_file(content(12, 13)))
    assert [list(qfis(api.get(name))) for name in "abc"] == [["p20"], [], ["p10"]]
    assert 'session "b" is dropped' in upf.stderr


def test_a_record_that_no_longer_fits_is_reported_and_kept(boot, policy_file):
    path = policy_file(policy(profiles={"ims": rules(p10=5)}))
    upf, api = boot(path)
    api.put("alice", session(2, profile="ims"))
    api.put("bob", session(3))
    upf.stop()
    upf, api = boot(policy_file(policy()))
    assert set(api.bindings()) == {"bob"}
    assert '"alice"' in upf.stderr and "ims" in upf.stderr
    upf.stop()
    assert set(boot(path)[1].bindings()) == {"alice", "bob"}


def test_a_change_that_cannot_be_written_is_taken_back(boot, policy_file):
    path = policy_file(policy(sessions=[session(2, id="a")], appSessions=[call("call", 2, 7000)]))
    upf, api = boot(path)
    api.patch("a", update=rules(p10=5))
    before, usual = api.bindings(), resource.prlimit(upf.process.pid, resource.RLIMIT_FSIZE)
    for change in (
        lambda: api.put("new", session(3, count=2), status=507),
        lambda: api.patch("a", status=507, update=rules(p10=None, p20=6)),
        lambda: api.delete("a", status=507),
    ):
        resource.prlimit(upf.process.pid, resource.RLIMIT_FSIZE, (1, usual[1]))
        change()
        change()
        assert api.bindings() == before
        resource.prlimit(upf.process.pid, resource.RLIMIT_FSIZE, usual)
        api.patch("a", update=rules(p10=5))
    upf.kill()
    assert boot(path)[1].bindings() == before


def test_the_store_holds_neither_released_sessions_nor_the_files_own(boot, policy_file, tmp_path):
    event = {"at": 0, "session": "a", "update": rules(p10=5)}
    upf, api = boot(policy_file(policy(sessions=[session(2, id="a")], events=[event])))
    api.put("brief", session(3))
    api.delete("brief")
    upf.stop()
    with contextlib.closing(sqlite3.connect(tmp_path / "state/state.db")) as store:
        assert store.execute("SELECT * FROM records").fetchall() == []
        assert store.execute("PRAGMA user_version").fetchone() == (1,)


def test_a_directory_serves_one_instance_at_a_time(boot, live, policy_file, tmp_path):
    path = policy_file(policy())
    boot(path)
    second = live.start(path, "--state", tmp_path / "state", ports=NULL_PORTS, ready=False)
    second.wait(status=2)
    assert "in use" in second.stderr
