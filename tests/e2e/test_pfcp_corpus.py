# SPDX-License-Identifier: BSD-3-Clause
"""Real SMFs' requests, replayed to `flowbind run --pfcp` with nothing changed but their SEIDs."""

import struct
from collections import defaultdict

from live import NULL_PORTS
from program import tshark
from smf import ACCEPTED, N3, Smf, assert_well_formed

UPF = "127.0.0.7"
HEARTBEAT, SETUP, RELEASE, ESTABLISHMENT, MODIFICATION, DELETION = 1, 5, 9, 50, 52, 54
CAUSE, F_SEID, NODE_ID, RECOVERY_TIME = 19, 57, 60, 96


def header_length(message):
    return 16 if message[0] & 1 else 8


def sequence_of(message):
    return message[header_length(message) - 4 :][:3]


def value_of(message, wanted):
    at = header_length(message)
    while at < len(message):
        kind, length = struct.unpack_from("!HH", message, at)
        if kind == wanted:
            return message[at + 4 :][:length]
        at += 4 + length
    return None


def node_message(kind, *ies):
    body = bytes(4) + b"".join(struct.pack("!HH", kind, len(value)) + value for kind, value in ies)
    return struct.pack("!BBH", 0x20, kind, len(body)) + body


def conversations(capture):
    """For each SMF and UPF: the requests in order, with their frames and their real responses."""
    fields = "frame.number", "_ws.col.Source", "_ws.col.Destination", "udp.payload"
    rows = tshark(capture, *fields, where="pfcp && !icmp && !icmpv6")
    rows = [(frame, by, to, bytes.fromhex(payload)) for frame, by, to, payload in rows]
    responses = {(to, by, m[1] - 1, sequence_of(m)): m for _, by, to, m in rows}
    found = {(by, to): [] for _, by, to, message in rows if message[1] == ESTABLISHMENT}
    for frame, by, to, message in rows:
        if (by, to) in found and message[1] in (
            HEARTBEAT,
            SETUP,
            ESTABLISHMENT,
            MODIFICATION,
            DELETION,
        ):
            found[by, to].append(
                (frame, message, responses.get((by, to, message[1], sequence_of(message))))
            )
    return found.values()


def replay(smf, name, exchanges, counts):
    first = next(request for _, request, _ in exchanges if request[1] == ESTABLISHMENT)
    node_id = NODE_ID, value_of(first, NODE_ID)
    if not any(request[1] == SETUP for _, request, _ in exchanges):
        smf.exchange(node_message(SETUP, node_id, (RECOVERY_TIME, bytes([0xE0, 0, 0, 0]))))
    seids = {}
    for frame, request, real in exchanges:
        if request[1] in (MODIFICATION, DELETION):
            if request[4:12] not in seids:
                continue
            request = request[:4] + seids[request[4:12]] + request[12:]
        ours = smf.exchange(request)
        assert (ours[1], sequence_of(ours)) == (request[1] + 1, sequence_of(request))
        if request[1] != HEARTBEAT:
            due = bytes([ACCEPTED]) if real is None else value_of(real, CAUSE)
            assert value_of(ours, CAUSE) == due, f"{name}, frame {frame}"
        if request[1] == ESTABLISHMENT and real is not None:
            assert ours[4:12] == real[4:12]
            seids[value_of(real, F_SEID)[1:9]] = value_of(ours, F_SEID)[1:9]
        counts[request[1]] += 1
    assert value_of(smf.exchange(node_message(RELEASE, node_id)), CAUSE) == bytes([ACCEPTED])


def test_every_request_is_answered_as_the_real_upf_answered_it(live, policy_file, corpus, tmp_path):
    policy = policy_file({"version": 1, "n3": {"address": N3}})
    upf = live.start(policy, "--pfcp", UPF, ports=NULL_PORTS)
    counts = defaultdict(int)
    with Smf(UPF) as smf:
        for capture in sorted(corpus.glob("core/*pfcp*")):
            for exchanges in conversations(capture):
                replay(smf, capture.name, exchanges, counts)
    assert counts[ESTABLISHMENT] > 500 and counts[MODIFICATION] > 1000 and counts[DELETION] > 50
    assert upf.stop()["pfcp"]["ruleLists"] == 0
    assert_well_formed(smf.received, tmp_path / "n4.pcap")
