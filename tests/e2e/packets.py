# SPDX-License-Identifier: BSD-3-Clause
"""Builds and decodes the few kinds of packet that the tests need, without Scapy's start-up time."""

import ipaddress
import struct
from dataclasses import dataclass
from pathlib import Path

ICMP, TCP, UDP = 1, 6, 17
GTPU_PORT = 2152
START_NS = 1_700_000_000 * 10**9


def checksum(data):
    return -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF


def packed(address):
    return ipaddress.ip_address(address).packed


def ip(source, destination, protocol, payload, tos=0):
    """An IPv4 or IPv6 packet, as the addresses have it."""
    addresses = packed(source) + packed(destination)
    if len(addresses) == 32:
        first = 6 << 28 | tos << 20
        return struct.pack("!IHBB", first, len(payload), protocol, 64) + addresses + payload
    head = struct.pack("!BBHHHBB", 0x45, tos, 20 + len(payload), 1, 0, 64, protocol)
    return head + struct.pack("!H", checksum(head + addresses)) + addresses + payload


def _transport(source, destination, protocol, segment, checksum_at, tos):
    pseudo = packed(source) + packed(destination) + struct.pack("!II", protocol, len(segment))
    segment = bytearray(segment)
    struct.pack_into("!H", segment, checksum_at, checksum(pseudo + segment) or 0xFFFF)
    return ip(source, destination, protocol, bytes(segment), tos)


def udp(source, source_port, destination, destination_port, payload=bytes(18), tos=0):
    header = struct.pack("!HHHH", source_port, destination_port, 8 + len(payload), 0)
    return _transport(source, destination, UDP, header + payload, 6, tos)


def tcp(source, source_port, destination, destination_port, payload=b"", tos=0, flags=0x10):
    header = struct.pack("!HHIIBBHI", source_port, destination_port, 1, 1, 0x50, flags, 8192, 0)
    return _transport(source, destination, TCP, header + payload, 16, tos)


def gtpu(source, destination, teid, packet, qfi=None, uplink=True):
    """An IP packet that holds a G-PDU, with a PDU Session Container if there is a QFI."""
    if qfi is not None:
        packet = bytes([0, 0, 0, 0x85, 1, 0x10 if uplink else 0, qfi, 0]) + packet
    header = struct.pack("!BBHI", 0x30 if qfi is None else 0x34, 255, len(packet), teid)
    return udp(source, GTPU_PORT, destination, GTPU_PORT, header + packet)


def ethernet(packet, vlan=None, ether_type=None, to="02:00:00:00:00:01", by="02:00:00:00:00:02"):
    ether_type = ether_type or (0x86DD if packet[0] >> 4 == 6 else 0x0800)
    tag = b"" if vlan is None else struct.pack("!HH", 0x8100, vlan)
    return bytes.fromhex((to + by).replace(":", "")) + tag + struct.pack("!H", ether_type) + packet


@dataclass
class Frame:
    data: bytes
    time_ns: int = START_NS
    wire_length: int = 0  # 0 stands for all of `data`


def write_pcap(path, frames, link_type=1, nanoseconds=False, order="<"):
    """Takes Frames, or bytes, which come a millisecond apart. Returns the path."""
    magic, unit_ns = (0xA1B23C4D, 1) if nanoseconds else (0xA1B2C3D4, 1000)
    parts = [struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 262144, link_type)]
    for index, frame in enumerate(frames):
        if not isinstance(frame, Frame):
            frame = Frame(frame, START_NS + index * 10**6)
        seconds, rest_ns = divmod(frame.time_ns, 10**9)
        lengths = len(frame.data), frame.wire_length or len(frame.data)
        parts += [struct.pack(order + "IIII", seconds, rest_ns // unit_ns, *lengths), frame.data]
    Path(path).write_bytes(b"".join(parts))
    return path


def read_pcap(source):
    """The Frames of a pcap file in this machine's byte order, given as a path or as bytes."""
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    unit_ns = {0xA1B2C3D4: 1000, 0xA1B23C4D: 1}[struct.unpack_from("=I", data)[0]]
    frames, at = [], 24
    while at < len(data):
        seconds, fraction, length, wire_length = struct.unpack_from("=IIII", data, at)
        (body,) = struct.unpack_from(f"{length}s", data, at + 16)
        frames.append(Frame(body, seconds * 10**9 + fraction * unit_ns, wire_length))
        at += 16 + length
    return frames


@dataclass
class Gtpu:
    source: str
    destination: str
    type: int
    teid: int
    qfi: int | None
    header: bytes
    payload: bytes


def decode_gtpu(frame):
    """The GTP-U message in an untagged, unfragmented Ethernet frame, or None."""
    packet = (frame.data if isinstance(frame, Frame) else frame)[14:]
    if len(packet) >= 36 and packet[0] == 0x45 and packet[9] == UDP:
        ends, datagram = (packet[12:16], packet[16:20]), packet[20:]
    elif len(packet) >= 56 and packet[0] >> 4 == 6 and packet[6] == UDP:
        ends, datagram = (packet[8:24], packet[24:40]), packet[40:]
    else:
        return None
    if GTPU_PORT not in struct.unpack_from("!HH", datagram):
        return None
    message = datagram[8:]
    flags, kind, length, teid = struct.unpack_from("!BBHI", message)
    at, qfi = 12 if flags & 7 else 8, None
    while flags & 4 and message[at - 1] != 0:
        if message[at - 1] == 0x85:
            qfi = message[at + 2] & 0x3F
        at += 4 * message[at]
    source, destination = (str(ipaddress.ip_address(end)) for end in ends)
    return Gtpu(source, destination, kind, teid, qfi, message[:at], message[at:][: 8 + length - at])
