# SPDX-License-Identifier: BSD-3-Clause
"""Nbsf_Management: which PCF has a UE's session."""

from urllib.parse import urlencode

from sbi_peers import call
from sbi_rig import BINDINGS, SUPI, UE, admin, policy, real_body, session, start

US = [{"ipv4Address": "127.0.0.1", "port": 7777}]


def discover(**query):
    return call("GET", f"{BINDINGS}?{urlencode(query)}")


def binding(**members):
    pcf = [{"ipv4Address": "127.0.0.13", "port": 7777}]
    return {"dnn": "ims", "snssai": {"sst": 1}, "pcfIpEndPoints": pcf, **members}


def test_our_sessions_are_found_by_address_prefix_route_and_mac(live, policy_file):
    more = {"ipv6AddressPrefix": "2001:db8:1::/64", "ipv4FrameRouteList": ["172.16.0.0/16"]}
    wired = session("wired", 3, ipv4Address=None, pduSessionType="ETHERNET")
    wired["ueMacs"] = ["02:00:00:00:0a:01", "02:00:00:00:0a:02"]
    wired["decision"] = {"policyCtrlReqTriggers": ["UE_MAC_CH"]}
    bare = session("bare", 4, supi=None, dnn=None, sliceInfo=None)
    start(live, policy_file(policy(session(gpsi="msisdn-15550100", **more), wired, bare)))
    alice = discover(ipv4Addr=UE).body
    assert alice == binding(
        supi=SUPI,
        gpsi="msisdn-15550100",
        ipv4Addr=UE,
        ipv6Prefix="2001:db8:1::/64",
        ipv4FrameRouteList=["172.16.0.0/16"],
        pcfIpEndPoints=US,
    )
    assert discover(ipv6Prefix="2001:db8:1::77/128").body == alice
    assert discover(ipv4Addr="172.16.9.9", dnn="IMS", snssai='{"sst":1}', supi=SUPI).body == alice
    assert discover(macAddr48="02-00-00-00-0A-02").body["macAddr48"] == "02-00-00-00-0a-01"
    assert discover(ipv4Addr="10.45.0.4").body["pcfIpEndPoints"] == US

    for name, other in ("dnn", "web"), ("snssai", '{"sst":2}'), ("supi", "x"), ("gpsi", "x"):
        assert discover(ipv4Addr=UE, **{name: other}).status == 204
    assert discover(supi=SUPI).problem == (400, "MANDATORY_QUERY_PARAM_MISSING")
    assert discover(ipv4Addr="10.45").problem == (400, "INVALID_QUERY_PARAM")
    assert discover(ipv4Addr=UE, snssai="1-abc").problem == (400, "INVALID_QUERY_PARAM")
    admin("DELETE", "sessions/alice")
    assert discover(ipv4Addr=UE).status == 204


def test_an_address_that_is_used_twice_needs_its_domain(live, policy_file):
    twin = session("twin", 3, ipv4Address=UE, ipDomain="b") | {"networkInstance": "b"}
    instances = [{"name": "b", "vlan": 7}]
    start(live, policy_file(policy(session(ipDomain="a"), twin, networkInstances=instances)))
    call("POST", BINDINGS, binding(ipv4Addr=UE, ipDomain="c", supi="imsi-001019"), 201)
    assert discover(ipv4Addr=UE).problem == (400, "MULTIPLE_BINDING_INFO_FOUND")
    found = [discover(ipv4Addr=UE, ipDomain=domain).body["supi"] for domain in "abc"]
    assert found == [SUPI, "imsi-001010000000003", "imsi-001019"]


def test_the_longest_prefix_wins_between_ours_and_another_pcfs(live, policy_file):
    start(live, policy_file(policy(session(ipv4FrameRouteList=["172.16.0.0/16"]))))
    theirs = binding(ipv4Addr="172.16.0.1", ipv4FrameRouteList=["10.45.0.0/24"])
    call("POST", BINDINGS, theirs, 201)
    assert discover(ipv4Addr="172.16.0.1").body == discover(ipv4Addr="10.45.0.9").body == theirs
    assert discover(ipv4Addr=UE).body["pcfIpEndPoints"] == US


def test_real_bindings_are_registered_updated_and_removed(live, policy_file, corpus):
    start(live, policy_file(policy()))
    for name in "open5gs_vonr_02", "open5gs_vonr_05", "open5gs_3_ues_02":
        body = real_body(corpus, name)
        created = call("POST", BINDINGS, body, 201)
        assert created.body == discover(ipv4Addr=body["ipv4Addr"]).body == body
    answered = real_body(corpus, "open5gs_vonr_07")
    assert answered.items() <= discover(ipv6Prefix="2001:db8:cafe:2::3/128").body.items()

    moved = call("PATCH", created.location, {"ipv4Addr": "192.168.100.99"}, 200).body
    assert moved == body | {"ipv4Addr": "192.168.100.99"}
    assert discover(ipv4Addr="192.168.100.99").body == moved
    assert discover(ipv4Addr=body["ipv4Addr"]).status == 204
    call("DELETE", created.location, status=204)
    assert discover(ipv4Addr="192.168.100.99").status == 204
    call("DELETE", created.location, status=404)


def test_releasing_one_of_a_ues_two_sessions_leaves_the_other_bound(live, policy_file):
    start(live, policy_file(policy(session(), session("second", 3, supi=SUPI))))
    first, second = (
        call("POST", BINDINGS, binding(supi="imsi-001019", ipv4Addr=address), 201).location
        for address in ("10.46.0.1", "10.46.0.2")
    )
    call("DELETE", first, status=204)
    admin("DELETE", "sessions/alice")
    addresses = "10.46.0.1", "10.46.0.2", UE, "10.45.0.3"
    assert [discover(ipv4Addr=address).status for address in addresses] == [204, 200, 204, 200]
    call("DELETE", second, status=204)


def test_registrations_are_checked_and_a_repeated_one_counts_once(live, policy_file):
    start(live, policy_file(policy()))
    for body, cause in [
        ({"ipv4Addr": UE}, "MANDATORY_IE_MISSING"),
        (binding(), "MANDATORY_IE_MISSING"),
        (binding(ipv4Addr=UE, pcfIpEndPoints=[]), "MANDATORY_IE_MISSING"),
        (binding(ipv4Addr="::1"), "MANDATORY_IE_INCORRECT"),
    ]:
        assert call("POST", BINDINGS, body).problem == (400, cause)
    body = binding(supi=SUPI, ipv4Addr=UE, pcfSmFqdn="pcf1.example.org")
    location = call("POST", BINDINGS, body, 201).location
    assert call("POST", BINDINGS, body, 201).location == location
    call("PATCH", location, {"ipv4Addr": "nowhere"}, 400)
    assert discover(ipv4Addr=UE).body == body

    rival = call("POST", BINDINGS, binding(ipv4Addr="10.45.0.3", paraCom={"supi": SUPI}))
    assert rival.problem == (403, "EXISTING_BINDING_INFO_FOUND")
    assert rival.body["pcfSmFqdn"] == "pcf1.example.org"
