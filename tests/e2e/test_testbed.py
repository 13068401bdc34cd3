# SPDX-License-Identifier: BSD-3-Clause
"""`run` between Linux hosts, whose own stacks judge its ARP, NDP, fragments and checksums."""

import contextlib
import random
import socket
import threading
import time

import pytest

from live import PATIENCE, ip_commands
from testbed import GNB, GNB6, N3, N3_6, SERVER, SERVER6, TEID, UE, UE6, Hosts
from testbed import ping, policy, transfer

DATA = random.Random(1).randbytes(1 << 20)


@pytest.mark.parametrize("gnb, workers, mtu", [(GNB, 1, 1500), (GNB6, 2, 1500), (GNB, 2, 9000)])
def test_linux_hosts_ping_and_run_tcp_both_ways(live, policy_file, gnb, workers, mtu):
    hosts = Hosts(live, over_ipv6=gnb == GNB6, mtu=mtu)
    upf = live.start(policy_file(policy(gnb)), workers=workers)
    for server, ue in (SERVER, UE), (SERVER6, UE6):
        assert ping(hosts.server, ue)
        assert ping(hosts.ue, server, size=3000)
        client, accepted = hosts.connect(server)
        with client, accepted:
            assert transfer(accepted, client, DATA) == DATA
            assert transfer(client, accepted, DATA) == DATA
    assert hosts.gnb.seen == {(TEID, 1)}
    assert not {"truncated", "too-big", "malformed", "no-neighbour"} & set(upf.stop()["drops"])


def test_our_addresses_answer_pings_of_any_size(live, policy_file):
    hosts = Hosts(live)
    n6 = {"address": "198.51.100.254", "address6": "2001:db8:6::fe"}
    live.start(policy_file(policy(n6=n6)))
    for size in 0, 1400, 4000:
        assert ping(hosts.ue, N3, size) and ping(hosts.ue, N3_6, size)
        assert ping(hosts.server, n6["address"], size) and ping(hosts.server, n6["address6"], size)


def test_a_server_behind_a_gateway_is_reached_through_it(live, policy_file):
    hosts = Hosts(live)
    with hosts.server:
        ip_commands("address add 2001:db8:6::99/128 dev lo")  # NDP on dn doesn't answer for it
    live.start(policy_file(policy(n6={"gateway6": SERVER6})))
    assert ping(hosts.ue, "2001:db8:6::99")


def test_one_offloaded_udp_send_arrives_as_its_datagrams(live, policy_file):
    hosts = Hosts(live)
    live.start(policy_file(policy()))
    assert ping(hosts.server, UE)
    with hosts.ue, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind((UE, 9000))
        receiver.settimeout(PATIENCE)
        with hosts.server, socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.setsockopt(socket.SOL_UDP, 103, 1200)  # UDP_SEGMENT, as QUIC servers use it
            sender.sendto(DATA[:10000], (UE, 9000))
        datagrams = [receiver.recv(65536) for _ in range(9)]
    assert b"".join(datagrams) == DATA[:10000]


def send_until_closed(connection):
    with contextlib.suppress(OSError):
        while True:
            connection.sendall(DATA)


def goodput(sender, receiver):
    """In bit/s, from when a first 500 kB have taken the burst and TCP's start out of it."""
    thread = threading.Thread(target=send_until_closed, args=(sender,))
    thread.start()
    with receiver.makefile("rb") as stream:
        stream.read(500_000)
        start = time.monotonic()
        length = len(stream.read(1_500_000))
        seconds = time.monotonic() - start
    sender.shutdown(socket.SHUT_RDWR)
    thread.join()
    return 8 * length / seconds


@pytest.mark.parametrize("downlink", [True, False])
def test_tcp_settles_near_the_session_ambr(live, policy_file, downlink):
    hosts = Hosts(live)
    ambr = {"sessRules": {"s": {"authSessAmbr": {"downlink": "8 Mbps", "uplink": "8 Mbps"}}}}
    upf = live.start(policy_file(policy(decision=ambr)))
    rates = []
    # A busy machine can only slow it down, so the best of a few tries counts.
    while len(rates) < 5 and max(rates, default=0) < 6.8e6:
        client, accepted = hosts.connect(SERVER)
        with client, accepted:
            rates.append(goodput(accepted, client) if downlink else goodput(client, accepted))
    assert 6.8e6 <= max(rates) <= 10e6, rates
    assert upf.stop()["drops"]["rate-limit"] > 0
