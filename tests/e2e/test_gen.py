# SPDX-License-Identifier: BSD-3-Clause
"""`flowbind gen`, judged by replaying what it makes."""

from collections import Counter

import pytest

from packets import read_pcap
from program import tshark
from samples import GNB, SERVER, UE, VOICE, decision, outcomes, policy, policy_of, rule, session

FILTERS = {
    "ports": "permit out 17 from 198.51.100.0/24 61000-61009,61020 to assigned 61100",
    "tcp": "permit out 6 from any 61443 to assigned",
    "sctp": "permit out 132 from 2001:db8:99::/48 to assigned",
    "icmp": "permit out 1 from any to assigned",
    "icmp6": "permit out 58 from any to assigned",
    "spi": {"flowDescription": "permit out 50 from any to assigned", "spi": "00001234"},
    "label": {"flowDescription": "permit out ip from any to assigned", "flowLabel": "0abcde"},
    "tos": {"flowDescription": "permit out ip from any to assigned", "tosTrafficClass": "b8fc"},
}
EVERY_KIND = policy(
    session(decision(**{name: rule(text) for name, text in FILTERS.items()}), count=10)
)


@pytest.fixture
def gen(flowbind, policy_file, tmp_path):
    def run(given, packets, *args):
        out = tmp_path / "made.pcap"
        flowbind("gen", "--policy", policy_file(given), "--packets", packets, "--out", out, *args)
        return out

    return run


def test_a_seed_gives_the_same_bytes_and_another_seed_others(gen):
    first, again, other = (gen(VOICE, 50, "--seed", seed).read_bytes() for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize("direction", [[], ["--uplink"]])
def test_packets_spread_evenly_over_sessions_and_rules(gen, replay, direction):
    done = replay(EVERY_KIND, gen(EVERY_KIND, 2700, *direction))
    by_rule, by_session = Counter(outcomes(done)), Counter(v["session"] for v in done.verdicts)
    assert by_rule == pytest.approx(dict.fromkeys([*FILTERS, None], 300), rel=0.25)
    assert list(by_session.values()) == pytest.approx([270] * 10, rel=0.25)
    assert {verdict.get("direction") for verdict in done.verdicts} == {
        direction and "uplink" or None
    }


@pytest.mark.parametrize("direction", [[], ["--uplink"]])
def test_tshark_finds_nothing_wrong_with_the_packets(gen, direction):
    capture = gen(EVERY_KIND, 300, "--size", 101, *direction)
    assert tshark(capture, "frame.number", where='_ws.expert.severity >= "Error"') == []
    assert {len(frame.data) for frame in read_pcap(capture)} == {145 if direction else 101}


def test_imix_has_its_three_sizes_in_proportion(gen):
    only_ipv4 = policy(session(context={"ipv4Address": UE}))
    sizes = Counter(len(frame.data) for frame in read_pcap(gen(only_ipv4, 6000, "--size", "imix")))
    assert sizes == pytest.approx({60: 3500, 590: 2000, 1514: 500}, rel=0.15)


def test_packets_are_paced_to_pass_every_limit_unless_a_rate_is_given(gen, replay):
    qos = {"5qi": 1, "gbrDl": "32 Kbps", "maxbrDl": "64 Kbps"}
    limited = policy_of("1 Mbps", voice=rule(f"permit out 17 from {SERVER} to assigned", qos=qos))
    assert replay(limited, gen(limited, 2000, "--size", "imix")).summary["drops"] == {}
    capture = gen(limited, 2000, "--size", "imix", "--rate", 1000)
    assert replay(limited, capture).summary["drops"]["rate-limit"] > 1000
    frames = read_pcap(capture)
    assert frames[-1].time_ns - frames[0].time_ns == 1999 * 10**6


@pytest.mark.parametrize("direction", [[], ["--uplink"]])
def test_every_kind_of_session_gets_packets(gen, replay, direction):
    ptp = rule({"ethFlowDescription": {"ethType": "88f7", "vlanTags": ["0005"]}})
    inside = rule({"ethFlowDescription": {"ethType": "0800", "fDesc": FILTERS["tcp"]}})
    lan = {"context": {"pduSessionType": "ETHERNET"}, "ueMacs": ["02:00:00:00:07:07"]}
    sessions = [
        session(id="plain"),
        session(id="blue", networkInstance="blue"),
        session(id="4g", context={"ipv4Address": "10.45.0.4"}, eps={}),
        session(decision(ptp=ptp, inside=inside), id="lan", **lan),
    ]
    for teid, each in enumerate(sessions, 1):
        each["tunnel"] = {"peer": GNB, "teid": teid, "localTeid": teid}
    mixed = policy(*sessions, networkInstances=[{"name": "blue", "vlan": 100}])
    done = replay(mixed, gen(mixed, 200, *direction))
    assert {verdict["session"] for verdict in done.verdicts} == {"plain", "blue", "4g", "lan"}
    assert set(outcomes(done)) == {None, "ptp", "inside"}


def test_pktgen_gets_the_range_of_ue_addresses_and_a_filters_ports(flowbind, policy_file):
    script = flowbind(
        "gen", "--policy", policy_file(EVERY_KIND), "--pktgen", "-"
    ).stdout.splitlines()
    assert "range 0 dst ip 10.45.0.2 10.45.0.2 10.45.0.11 0.0.0.1" in script
    assert "range 0 src port 61000 61000 61009 1" in script
    assert "range 0 size 68 68 68 0" in script


@pytest.mark.parametrize(
    "sessions, args, cause",
    [
        ([], [], "no session"),
        ([session(tunnel={"peer": GNB, "teid": 1})], ["--uplink"], "localTeid"),
        ([session()], ["--size", "9"], "--size"),
        ([session()], ["--size", "imix", "--pktgen", "-"], "one size"),
    ],
)
def test_what_cannot_be_made_is_refused(flowbind, policy_file, tmp_path, sessions, args, cause):
    path, out = policy_file({**policy(), "sessions": sessions}), tmp_path / "made.pcap"
    done = flowbind("gen", "--policy", path, "--packets", 1, "--out", out, *args, status=2)
    assert cause in done.stderr and not out.exists()
