# SPDX-License-Identifier: BSD-3-Clause
"""The admin API's routes."""

import itertools
import socket
import struct
import threading

import jsonschema
import pytest

from admin import (
    ADDRESS,
    GNB,
    N3,
    OPENAPI,
    SERVER,
    Admin,
    call,
    downlink,
    path_of,
    policy,
    qfi_of,
    qfis,
    rules,
    session,
    start,
)
from live import N3_MAC, NULL_PORTS, wait_until
from packets import decode_gtpu, ethernet, gtpu, udp


@pytest.fixture
def running(live, policy_file):
    return start(live, policy_file(policy()))


@pytest.fixture
def api(live, policy_file):
    return start(live, policy_file(policy()), ports=NULL_PORTS)[1]


def test_the_openapi_file_has_just_the_routes_that_are_served_and_its_examples_work(api):
    described = [
        (method.upper(), route, operation)
        for route, item in OPENAPI["paths"].items()
        for method, operation in item.items()
        if method != "parameters"
    ]
    assert {f"{m} {route}" for m, route, _ in described} == set(api.ask("GET", "/")["routes"])
    for method, route, operation in described:
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
        if body:
            schema = {**body["schema"], "components": OPENAPI["components"]}
            jsonschema.validate(body["example"], schema)
        status = max(int(code) for code in operation["responses"] if code.startswith("2"))
        api.ask(method, route.replace("{id}", "alice"), body.get("example"), status)


def test_the_next_packet_sees_a_session_being_created_changed_and_released(running):
    upf, api = running
    assert qfis(api.put("alice", session(2, decision=rules(p10=5)))) == {"p10": 2}
    assert api.headers["location"] == "/v1/sessions/alice"
    assert (qfi_of(upf, 2, 10), qfi_of(upf, 2, 20)) == (2, 1)
    api.patch("alice", update=rules(p20=6))
    assert qfi_of(upf, 2, 20) == 3
    api.patch("alice", removeFlow=2)
    assert qfi_of(upf, 2, 10) == 1
    api.put("alice", session(2, decision=rules(p20=6)), status=200)
    assert qfi_of(upf, 2, 20) == 3
    api.patch("alice", tunnel={"peer": "192.0.2.11", "teid": 99})
    upf.n6.send(downlink(2, 20))
    moved = decode_gtpu(upf.n3.receive(lambda f: (m := decode_gtpu(f)) and m.type == 255))
    assert (moved.destination, moved.teid, moved.qfi) == ("192.0.2.11", 99, 3)
    api.delete("alice")
    upf.n6.send(downlink(2, 20))
    api.get("alice", status=404)
    api.delete("alice", status=404)
    api.patch("alice", status=404, release=True)
    assert upf.stop()["drops"] == {"no-session": 1}


def test_updates_add_up_and_a_removal_finds_what_an_earlier_one_added(api):
    api.put("alice", session(2))
    api.patch("alice", update=rules(p10=5))
    assert qfis(api.patch("alice", update=rules(p20=6))) == {"p10": 2, "p20": 3}
    left = api.patch("alice", update={"pccRules": {"p10": None}})
    assert [(flow["qfi"], flow["rules"]) for flow in left["flows"]] == [(1, []), (3, ["p20"])]
    assert api.patch("alice", release=True) == {"id": "alice"}
    api.get("alice", status=404)


def test_deleting_a_session_spares_another_with_the_same_filter(running):
    upf, api = running
    for host in (2, 3):
        api.put(f"ue{host}", session(host, decision=rules(p10=5)))
    api.delete("ue2")
    assert qfi_of(upf, 3, 10) == 2


def test_a_refused_request_names_the_cause_and_leaves_nothing_behind(api):
    api.put("alice", session(2, decision=rules(p10=5)))
    api.put("bob", session(3))
    before, sets = api.export(), api.stats()["tables"]["filterSets"]
    for method, name, body, status, cause in [
        ("PUT", "carol", session(2, decision=rules(p77=5)), 409, "10.45.0.2"),
        ("PUT", "bob", session(2), 409, "alice"),
        ("PUT", "many", session(1, count=3), 409, "10.45.0.2"),
        ("PUT", "carol", session(4, id="dave"), 400, "dave"),
        ("PUT", "carol", session(4, profile="gold"), 400, "gold"),
        ("PUT", "carol", session(4, tunel={}), 400, "tunel"),
        ("PUT", "carol", session(4, tunnel={"peer": GNB, "teid": "x12"}), 400, "tunnel.teid"),
        ("PUT", "carol", {}, 400, "context"),
        ("PUT", "carol", [], 400, "list"),
        ("PUT", "carol", None, 400, "body"),
        ("PUT", "carol", b'{"context": \xff', 400, "line 1"),
        ("PATCH", "alice", {}, 400, "update"),
        ("PATCH", "alice", {"at": 1, "release": True}, 400, "at"),
        ("PATCH", "alice", {"session": "bob", "release": True}, 400, "session"),
        ("PATCH", "alice", {"update": rules(p20=6), "tunnel": {"localTeid": 3}}, 409, "bob"),
        ("POST", "alice", {}, 405, "PUT"),
    ]:
        assert cause in api.ask(method, path_of(name), body, status)["detail"]
    assert api.export() == before
    assert api.stats()["tables"]["sessions"] == 2
    wait_until(lambda: api.stats()["tables"]["filterSets"] <= sets)


def test_a_rule_that_fails_and_a_misspelt_member_are_reported_in_the_reply(api):
    decision = rules(p10=5, p20=6)
    decision["pccRules"]["p10"]["flowInfos"] = [{"flowDescription": "permit sideways"}]
    decision["qosDecs"]["p20"]["maxbrDI"] = "1 Mbps"
    reply = api.put("alice", session(2, decision=decision))
    assert qfis(reply) == {"p20": 2}
    assert [report["pccRuleIds"] for report in reply["ruleReports"]] == [["p10"]]
    assert "maxbrDI" in reply["ignored"][0]


def test_counters_of_sessions_flows_and_rules_survive_updates(running):
    upf, api = running
    api.put("alice", session(2, decision=rules(p10=5, p20=5)))
    for port in (10, 10, 20, 30):
        qfi_of(upf, 2, port)
    api.patch("alice", update=rules(p5=6))
    api.put("alice", session(2, decision=rules(p10=5, p20=5)), status=200)
    qfi_of(upf, 2, 10)
    reply = udp("10.45.0.2", 40000, SERVER, 20)
    api.put("alice", session(2, decision=rules(p10=5, p20=5, p40=7)), status=200)
    upf.n3.send(ethernet(gtpu(GNB, N3, 2, reply, qfi=2), to=N3_MAC))
    upf.n6.receive(lambda frame: reply in frame)

    def counts(down, up=0):
        return {"packetsDl": down, "bytesDl": 46 * down, "packetsUl": up, "bytesUl": 46 * up}

    wait_until(lambda: api.get("alice")["counters"] == counts(5, 1))
    shown = api.get("alice")
    assert [flow["counters"] for flow in shown["flows"]] == [counts(1), counts(4, 1), counts(0)]
    assert [rule["counters"] for rule in shown["pccRules"]] == [counts(3), counts(1, 1), counts(0)]


def test_pages_give_every_lasting_session_once_while_others_come_and_go(api):
    assert api.put("ue", session(1, count=25)) == {"id": "ue", "count": 25}
    seen, page = [], {"next": "/v1/sessions?limit=4"}
    while "next" in page:
        page = api.ask("GET", page["next"])
        assert 1 <= len(page["sessions"]) <= 4
        seen += [each["id"] for each in page["sessions"]]
        api.delete(seen[-1])
    assert sorted(seen) == sorted(f"ue-{n}" for n in range(25))
    assert api.ask("GET", "/v1/sessions")["total"] == 25 - 7
    for query in ("limit=0", "limit=x", "cursor=-1", "offset=5"):
        api.ask("GET", f"/v1/sessions?{query}", status=400)
    assert api.ask("GET", "/v1/sessions?cursor=4294967295")["sessions"] == []


def test_any_text_is_an_id(api):
    ids = ["a/b?c#d", "%41 +", '"}\\', "line\nbreak\x1b[2J", "<script>", "käse 📶", "..", "x" * 3000]
    for host, session_id in enumerate(ids, 1):
        assert api.put(session_id, session(host))["id"] == session_id
        assert api.ask("GET", api.headers["location"])["id"] == session_id
    assert set(api.bindings()) == {each["id"] for each in api.export()["sessions"]} == set(ids)


def test_an_export_loads_into_another_instance_with_the_same_qfis(live, policy_file, flowbind):
    members = {"sessions": [session(2, id="ue", count=3, profile="ims")]}
    members["appSessions"] = [call("call", 3, 7000)]
    path = policy_file(policy(profiles={"ims": rules(p30=5, p40=6)}, **members))
    _, api = start(live, path, ports=NULL_PORTS)
    api.patch("ue-0", update=rules(p10=7))
    api.patch("ue-0", update=rules(p30=None))
    api.patch("ue-1", removeFlow=2)
    api.patch("ue-1", update=rules(p20=8, p10=7))
    api.delete("ue-2")
    api.put("new", session(9, profile="ims", eps={"teids": {"6": 77}}))
    assert qfis(api.get("ue-0")) == {"p10": 4, "p40": 3}

    exported = policy_file(api.export())
    upf, other = start(live, exported, address="127.0.0.1:8081")
    assert other.bindings() == api.bindings()
    assert other.export() == api.export()
    assert (qfi_of(upf, 2, 10), qfi_of(upf, 3, 7000)) == (4, 4)
    offline = flowbind.json("bind", "--policy", exported)["sessions"]
    assert {each["id"]: each for each in offline} == api.bindings()


def test_explain_asks_a_running_instance_and_counts_nothing(api, flowbind):
    api.put("alice", session(2, decision=rules(p10=5)))
    told = flowbind.json("explain", "--admin", ADDRESS, f"udp {SERVER}:10 > 10.45.0.2:40000")
    assert (told["session"], told["rule"], told["qfi"]) == ("alice", "p10", 2)
    assert api.ask("POST", "/v1/explain", {"frame": downlink(2, 10).hex()})["qfi"] == 2
    assert api.ask("POST", "/v1/explain", {"frame": ""})["verdict"] == "drop"
    for body in ({}, {"packet": "?"}, {"frame": "0g"}, {"frame": "0000", "wireLength": 1}):
        api.ask("POST", "/v1/explain", body, 400)
    assert api.get("alice")["counters"]["packetsDl"] == api.stats()["packets"]["received"] == 0


FLIPS, WINDOW = 2000, 128


@pytest.mark.parametrize("classifier", ["auto", "acl"])
def test_flipping_rule_sets_under_traffic_loses_and_mismarks_nothing(live, policy_file, classifier):
    """Each set has its own TEID and QFI for the packets, so a mixture of the two would show."""
    sets = [rules(p10=5, p20=6), rules(p10=6, p15=5, p20=5)]
    pins = [{"p10": {"flow": 2}, "p20": {"flow": 3}}, {"p10": {"flow": 3}, "p20": {"flow": 2}}]
    tunnels = [{"peer": GNB, "teid": teid} for teid in (100, 101)]
    entries = [session(2, tunnel=tunnels[i], decision=sets[i], pins=pins[i]) for i in (0, 1)]
    marks = [(100, 3), (101, 2)]
    upf, _ = start(live, policy_file(policy()), "--classifier", classifier, workers=2)
    api = Admin(checked=False)
    api.put("alice", entries[0])
    seen, room, stopping = {}, threading.Semaphore(WINDOW), threading.Event()
    numbers, due = itertools.count(), {}

    def send():
        assert room.acquire(timeout=30), "packets were lost"
        number = next(numbers)
        ports, payload = (20, "10.45.0.2", 1024 + number % 64), struct.pack("!Q10x", number)
        upf.n6.send(ethernet(udp(SERVER, *ports, payload)))
        return number

    def keep_sending():
        while not stopping.is_set():
            send()

    def keep_receiving():
        while (message := upf.n3.receive_gtpu()).payload[28:] != b"end":
            if message.type == 255:
                seen[struct.unpack_from("!Q", message.payload, 28)[0]] = message.teid, message.qfi
                room.release()

    sender, receiver = (threading.Thread(target=f) for f in (keep_sending, keep_receiving))
    receiver.start()
    sender.start()
    try:
        for flip in range(1, FLIPS + 1):
            api.put("alice", entries[flip % 2], status=200)
            if flip % 25 == 0:
                due[number := send()] = marks[flip % 2]
                wait_until(lambda: number in seen, "the packet after the reply")
    finally:
        stopping.set()
        sender.join()
        sent = next(numbers)
        wait_until(lambda: len(seen) == sent, "every packet")
        upf.n6.send(downlink(2, 20, b"end"))
        receiver.join()
    assert set(seen.values()) == set(marks)
    assert {number: seen[number] for number in due} == due
    wait_until(lambda: api.get("alice")["counters"]["packetsDl"] == sent + 1)
    stats = api.stats()
    assert stats["packets"]["dropped"] == 0
    assert all(worker["forwarded"] > 0 for worker in stats["workers"].values())


def test_a_web_page_can_change_nothing(api):
    put = ("PUT", "/v1/sessions/alice", session(2))
    api.ask(*put, 403, {"Host": "rebound.example:8080"})
    api.ask(*put, 403, {"Origin": "http://page.example"})
    api.ask(*put, 415, {"Content-Type": "text/plain"})
    api.ask("OPTIONS", put[1], status=403, headers={"Origin": "http://page.example"})
    assert api.bindings() == {}


def test_an_address_beyond_loopback_needs_a_token(live, policy_file, tmp_path, flowbind):
    path, token = policy_file(policy()), tmp_path / "token"
    refused = live.start(path, "--admin", "0.0.0.0:8080", ports=NULL_PORTS, ready=False)
    refused.wait(status=2)
    assert "--token-file" in refused.stderr

    token.write_text("s3cret\r\n")
    upf = live.start(path, "--admin", "0.0.0.0:8080", "--token-file", token, ports=NULL_PORTS)
    api = Admin()
    api.ask("GET", "/metrics", status=401)
    api.ask("PUT", "/v1/sessions/a", session(2), 401, {"Authorization": "Bearer guess"})
    api.ask("PUT", "/v1/sessions/a", session(2), 201, {"Authorization": "Bearer s3cret"})
    assert "--token-file" in flowbind("top", "--admin", ADDRESS, status=1).stderr
    flowbind("top", "--admin", ADDRESS, "--token-file", token, "--interval", 0.05)
    assert "s3cret" not in upf.stderr


def test_requests_past_the_limits_are_refused_while_slow_clients_hold_on(api):
    slow = [socket.create_connection(("127.0.0.1", 8080)) for _ in range(50)]
    for client in slow:
        client.send(b"PUT /v1/sessions/slow HTTP/1.1\r\nHost: loc")
    api.put("alice", b" " * (5 << 20), status=413)
    assert "32 levels" in api.put("alice", b'{"a":' * 100_000, status=400)["detail"]
    api.put("x" * 20_000, session(2), status=414)
    api.put("alice", session(2))
    for client in slow:
        client.close()


def test_a_port_that_is_taken_ends_the_run(live, policy_file):
    with socket.create_server(("127.0.0.1", 8080)):
        upf = live.start(policy_file(policy()), "--admin", ADDRESS, ports=NULL_PORTS, ready=False)
        upf.wait(status=1)
    assert f"can't listen on {ADDRESS}" in upf.stderr
