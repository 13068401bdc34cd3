# SPDX-License-Identifier: BSD-3-Clause
"""Random policies, from file to verdict, against a matcher that shares no code with flowbind."""

import random
from dataclasses import dataclass
from ipaddress import ip_address, ip_network

import pytest

from packets import ICMP, TCP, UDP, decode_gtpu, ethernet, ip, tcp, udp
from samples import GNB, decision, policy, rule

SESSIONS_EACH = 250
# Few and small, so that rules overlap and packets fall on their edges.
NETWORKS = {4: ip_network("198.51.100.0/26"), 6: ip_network("2001:db8:99::/122")}
PORTS = range(5000, 5024)


@dataclass
class Filter:
    protocol: int | None
    remote: object
    remote_ports: list
    ue_ports: list
    tos: tuple | None

    @classmethod
    def draw(cls, rng):
        def ports():
            return [sorted(rng.choices(PORTS, k=2)) for _ in range(rng.choice([0, 1, 1, 3]))]

        network = rng.choice(list(NETWORKS.values()))
        remote = ip_network(
            (network[rng.randrange(64)], network.max_prefixlen - rng.randrange(6)), False
        )
        return cls(
            rng.choice([None, TCP, UDP, UDP]),
            remote if rng.random() < 0.97 else None,
            ports(),
            ports(),
            (rng.randrange(8) << 5, rng.choice([0xE0, 0xA0])) if rng.random() < 0.3 else None,
        )

    def info(self):
        remote, ue = (
            ",".join(f"{a}-{b}" for a, b in p) for p in (self.remote_ports, self.ue_ports)
        )
        text = f"permit out {self.protocol or 'ip'} from {self.remote or 'any'} {remote}"
        tos = {"tosTrafficClass": bytes(self.tos).hex()} if self.tos else {}
        return {"flowDescription": f"{text} to assigned {ue}", **tos}

    def matches(self, protocol, source, ports, tos):
        return (
            self.protocol in (None, protocol)
            and (self.remote is None or source in self.remote)
            and (self.tos is None or (tos ^ self.tos[0]) & self.tos[1] == 0)
            and all(
                not ranges or protocol != ICMP and any(a <= port <= b for a, b in ranges)
                for ranges, port in zip((self.remote_ports, self.ue_ports), ports)
            )
        )


def draw_rules(rng, count):
    """(precedence, id, filters), in the order in which they must be tried."""
    return sorted(
        (rng.randrange(count), f"r{i}", [Filter.draw(rng) for _ in range(rng.randint(1, 3))])
        for i in range(count)
    )


def sessions_of(group, rules):
    made = {
        name: rule(*(f.info() for f in filters), precedence=rank, qos={"5qi": 5 + rank % 5})
        for rank, name, filters in rules
    }
    return {
        "id": f"g{group}",
        "count": SESSIONS_EACH,
        "context": {"ipv4Address": f"10.{group}.0.0", "ipv6AddressPrefix": f"fd00:{group}::/64"},
        "tunnel": {"peer": GNB, "teid": 1 + group * SESSIONS_EACH},
        "decision": decision(**made),
    }


def draw_packet(rng, groups):
    """A frame, and the session, rule and TEID that it must get."""
    group, n = rng.randrange(len(groups)), rng.randrange(SESSIONS_EACH)
    source = NETWORKS[rng.choice([4, 6])][rng.randrange(64)]
    ue = ip_address(f"10.{group}.0.{n}" if source.version == 4 else f"fd00:{group}:0:{n:x}::7")
    protocol, ports = rng.choice([ICMP, TCP, UDP, UDP]), rng.choices(PORTS, k=2)
    tos = rng.randrange(256)
    if protocol == ICMP:
        packet = ip(source, ue, ICMP, ports[0].to_bytes(2, "big") * 4, tos)
    else:
        packet = (tcp if protocol == TCP else udp)(source, ports[0], ue, ports[1], tos=tos)
    winners = (
        name
        for _, name, filters in groups[group]
        if any(each.matches(protocol, source, ports, tos) for each in filters)
    )
    return ethernet(packet), (f"g{group}-{n}", next(winners, None), 1 + group * SESSIONS_EACH + n)


@pytest.mark.parametrize("seed", [1, 2])
def test_all_classifiers_agree_with_a_plain_matcher(replay, seed):
    rng = random.Random(seed)
    groups = [draw_rules(rng, count) for count in (1, 2, 5, 9, 17, 33, 70, 200)]
    frames, expected = zip(*(draw_packet(rng, groups) for _ in range(5000)))
    assert len({name for _, name, _ in expected}) > 60
    drawn = policy(*(sessions_of(*pair) for pair in enumerate(groups)))
    outputs = set()
    for classifier in ("acl", "scan", "auto"):
        done = replay(drawn, frames, "--classifier", classifier)
        sent = list(zip(done.verdicts, map(decode_gtpu, done.frames)))
        assert [(v["session"], v["rule"], gtp.teid) for v, gtp in sent] == list(expected)
        assert all(verdict["qfi"] == gtp.qfi for verdict, gtp in sent)
        outputs.add(done.out.read_bytes())
    assert len(outputs) == 1
