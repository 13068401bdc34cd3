# SPDX-License-Identifier: BSD-3-Clause
"""Builds and compares frames, a whole capture at a time. Shares no code with flowbind."""

import ipaddress
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import filters as sdf
from .bench import Failed
from .filters import Numbers

Bytes = NDArray[np.uint8]

N3, GNB = ipaddress.IPv4Address("192.0.2.1"), ipaddress.IPv4Address("192.0.2.10")
OUR_MAC, PEER_MAC = bytes.fromhex("020000000001"), bytes.fromhex("020000000002")
UES6 = ipaddress.IPv6Network("fd45::/32")  # an IPv4 address gives the next 32 bits
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
RECORD_HEADER, ETHERNET_HEADER, PACKET_HEAD = 16, 14, 50

# What a sender may choose: MACs, and in a tunnel the IP id, flags, TTL and checksum (which is
# verified instead), and the UDP source port and checksum.
MACS = list(range(12))
TUNNEL_CHOICES = [*MACS, 18, 19, 20, 22, 24, 25, 34, 35, 40, 41]


@dataclass(frozen=True)
class Frames:
    heads: Bytes  # a row each; zeros follow
    sizes: Numbers
    tunnelled: bool = False

    @property
    def capture_size(self) -> int:
        return len(PCAP_HEADER) + int((RECORD_HEADER + self.sizes).sum())


def join(count: int, *fields: bytes | Bytes | tuple[Numbers, str]) -> Bytes:
    """Rows of fields: constant bytes, rows of bytes, or numbers with their type in memory."""
    columns = []
    for field in fields:
        if isinstance(field, bytes):
            columns.append(np.broadcast_to(np.frombuffer(field, np.uint8), (count, len(field))))
        elif isinstance(field, tuple):
            columns.append(field[0].astype(field[1]).view(np.uint8).reshape(count, -1))
        else:
            columns.append(field)
    return np.hstack(columns)


def checksum(rows: Bytes) -> Numbers:
    total: Numbers = np.ascontiguousarray(rows).view(">u2").sum(axis=1, dtype=np.int64)
    return -total % 0xFFFF


def ipv4_header(lengths: Numbers, protocols: Numbers, addresses: Bytes) -> Bytes:
    count = len(lengths)
    start = join(count, b"\x45\0", (lengths, ">u2"), b"\0\0\0\0\x40", (protocols, "u1"))
    return join(count, start, (checksum(join(count, start, addresses)), ">u2"), addresses)


def user_packets(flows: Numbers, frame_sizes: Numbers, ipv6: bool, uplink: bool) -> Frames:
    count, lengths = len(flows), frame_sizes - ETHERNET_HEADER
    protocols, payload = flows[:, sdf.PROTOCOL], lengths - (40 if ipv6 else 20)
    order = -1 if uplink else 1
    ends = [join(count, (flows[:, end], ">u4")) for end in (sdf.REMOTE, sdf.UE)]
    if ipv6:
        starts = [network[0].packed[:4] for network in (sdf.REMOTES6, UES6)]
        ends = [join(count, start, end, bytes(7) + b"\1") for start, end in zip(starts, ends)]
    addresses = join(count, *ends[::order])
    if ipv6:
        network = join(count, b"\x60\0\0\0", (payload, ">u2"), (protocols, "u1"), b"@", addresses)
    else:
        network = ipv4_header(lengths, protocols, addresses)

    ports = [(flows[:, end], ">u2") for end in (sdf.REMOTE_PORT, sdf.UE_PORT)]
    transport = join(count, *ports[::order], (payload, ">u2"), bytes(14))
    tcp, udp = protocols == sdf.TCP, protocols == sdf.UDP
    transport[tcp, 12:14] = (0x50, 0x10)  # no options; ACK
    sums = checksum(join(count, addresses, (protocols, ">u2"), (payload, ">u2"), transport))
    sum_bytes = join(count, (np.where(sums == 0, 0xFFFF, sums), ">u2"))
    transport[udp, 6:8], transport[tcp, 16:18] = sum_bytes[udp], sum_bytes[tcp]
    return Frames(join(count, network, transport, bytes(10))[:, :PACKET_HEAD], lengths)


def on_n6(packets: Frames, ipv6: bool) -> Frames:
    ethernet = OUR_MAC + PEER_MAC + (b"\x86\xdd" if ipv6 else b"\x08\0")
    return Frames(join(len(packets.sizes), ethernet, packets.heads), packets.sizes + len(ethernet))


def on_n3(packets: Frames, teids: Numbers, qfis: Numbers, uplink: bool) -> Frames:
    """In G-PDUs with a PDU Session Container."""
    count, lengths = len(teids), packets.sizes
    addresses = join(count, GNB.packed + N3.packed if uplink else N3.packed + GNB.packed)
    network = ipv4_header(lengths + 44, np.full(count, sdf.UDP), addresses)
    udp = join(count, struct.pack(">HH", 2152, 2152), (lengths + 24, ">u2"), bytes(2))
    gtpu = join(count, b"\x34\xff", (lengths + 8, ">u2"), (teids, ">u4"), b"\0\0\0\x85")
    container = join(count, b"\1\x10" if uplink else b"\1\0", (qfis, "u1"), b"\0")
    outer = join(count, OUR_MAC + PEER_MAC + b"\x08\0", network, udp, gtpu, container)
    return Frames(join(count, outer, packets.heads), lengths + outer.shape[1], tunnelled=True)


def records(frames: Frames) -> bytes:
    """The frames as the body of a pcap file, a microsecond apart."""
    count, length = len(frames.sizes), (frames.sizes, "<u4")
    padding = bytes(int(frames.sizes.max()) - frames.heads.shape[1])
    rows = join(count, bytes(4), (np.arange(count), "<u4"), length, length, frames.heads, padding)
    kept: Bytes = rows[np.arange(rows.shape[1]) < RECORD_HEADER + frames.sizes[:, None]]
    return kept.tobytes()


def check_capture(path: Path, expected: Frames) -> None:
    """Fails unless the capture starts with just these frames."""
    data = np.fromfile(path, np.uint8, expected.capture_size)
    if len(data) < expected.capture_size:
        raise Failed(f"{path} has {len(data)} bytes, and {expected.capture_size} are due")
    starts = len(PCAP_HEADER) + np.cumsum(RECORD_HEADER + expected.sizes) - expected.sizes
    seen = np.lib.stride_tricks.sliding_window_view(data, expected.heads.shape[1])[starts]
    differs = seen != expected.heads
    differs[:, TUNNEL_CHOICES if expected.tunnelled else MACS] = False
    wrong = differs.any(axis=1)
    if expected.tunnelled:
        wrong |= checksum(seen[:, ETHERNET_HEADER : ETHERNET_HEADER + 20]) != 0
    if wrong.any():
        first = wrong.argmax()
        raise Failed(
            f"{wrong.sum()} frames of {path} are wrong. Frame {first + 1} starts with\n"
            f"  {seen[first].tobytes().hex()}, not\n  {expected.heads[first].tobytes().hex()}"
        )
