# SPDX-License-Identifier: BSD-3-Clause
"""
flowbind beside Open5GS's UPF, both fed through the kernel, with the same sessions and traffic:

    flood > source -veth- n6 > the user plane > n3 -veth- sink

The sender has one CPU and the user plane another. flowbind opens n6 and n3 itself; for Open5GS the
kernel routes from n6 into its TUN device.
"""

import json
import socket
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from . import frames
from .bench import Bench, Case, Failed, Figure, median_figure
from .network import ip, private_network, received_on, set_sysctl
from .processes import Flowbind, Process, Words, cpus, eal_options, installed
from .workload import FIRST_UE, Workload

# Open5GS takes four QERs in a session: the default flow's and three more.
WORK = Workload(1000, flows=3)
SMF, UPF, PFCP_PORT = "127.0.0.4", "127.0.0.7", 8805
UE_NETWORK, UE_GATEWAY = "10.64.0.0/16", "10.64.255.254"
SAMPLE = 2000  # frames whose marking is checked
ETH_P_ALL = 3


def element(kind: int, *values: bytes) -> bytes:
    """An information element of TS 29.244 8.1."""
    return struct.pack(">HH", kind, sum(map(len, values))) + b"".join(values)


def number(kind: int, value: int, size: int) -> bytes:
    return element(kind, value.to_bytes(size, "big"))


def create_pdr(index: int, session: int, qfi: int, description: str | None) -> bytes:
    pdi = [number(20, 1, 1), element(22, b"\x08internet")]  # from the core
    pdi.append(element(93, b"\x06", (FIRST_UE + session).packed))
    if description is not None:
        pdi.append(element(23, struct.pack(">BxH", 1, len(description)), description.encode()))
    pdr_id, precedence = number(56, index + 1, 2), number(29, index + 1, 4)
    return element(1, pdr_id, precedence, element(2, *pdi), number(108, 1, 4), number(109, qfi, 4))


def establishment(session: int, descriptions: list[str]) -> bytes:
    """What WORK's policy file says of a session: a PDR for each rule, and one for the rest."""
    f_seid = element(57, struct.pack(">BQ", 2, session + 1), socket.inet_aton(SMF))
    pdrs = [create_pdr(i, session, 2 + i % WORK.flows, text) for i, text in enumerate(descriptions)]
    pdrs.append(create_pdr(len(pdrs), session, 1, None))
    tunnel = element(84, struct.pack(">HI", 0x100, session + 1), frames.GNB.packed)
    far = element(3, number(108, 1, 4), number(44, 0x200, 2), element(4, number(42, 0, 1), tunnel))
    qers = [
        element(7, number(109, qfi, 4), number(25, 0, 1), number(124, qfi, 1))
        for qfi in range(1, WORK.flows + 2)
    ]
    return b"".join([f_seid, *pdrs, far, *qers, number(113, 1, 1)])


def request(smf: socket.socket, kind: int, sequence: int, body: bytes) -> None:
    seid, node_id = bytes(8) if kind >= 50 else b"", element(60, b"\0", socket.inet_aton(SMF))
    rest = seid + struct.pack(">I", sequence << 8) + node_id + body
    smf.send(struct.pack(">BBH", 0x21 if seid else 0x20, kind, len(rest)) + rest)
    try:
        while (answer := smf.recv(65536))[1] != kind + 1:
            pass  # a heartbeat: the run is over before the UPF misses an answer
    except OSError as error:
        raise Failed(f"Open5GS didn't answer PFCP message {kind}: {error}") from None
    if number(19, 1, 1) not in answer:
        raise Failed(f"Open5GS refused PFCP message {kind}: {answer.hex()}")


@contextmanager
def open5gs(binary: str, folder: Path) -> Iterator[None]:
    config = folder / "open5gs.yaml"
    upf = {
        "pfcp": {"server": [{"address": UPF}]},
        "gtpu": {"server": [{"address": str(frames.N3)}]},
        "session": [{"subnet": UE_NETWORK, "gateway": UE_GATEWAY}],
    }
    config.write_text(json.dumps({"global": {"max": {"ue": WORK.sessions}}, "upf": upf}))
    ip("tuntap add name ogstun mode tun")
    ip(f"address add {UE_GATEWAY}/16 dev ogstun")
    ip("link set ogstun up")
    ip(f"address add {frames.N3}/24 dev n3")
    ip(f"neighbour add {frames.GNB} lladdr {frames.PEER_MAC.hex(':')} dev n3")
    set_sysctl("ipv4.ip_forward", 1)
    with (
        Process(["taskset", "-c", cpus()[1], binary, "-c", config]) as process,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as smf,
    ):
        process.wait_until(lambda: "initialize...done" in process.stderr, "its start")
        smf.bind((SMF, PFCP_PORT))
        smf.connect((UPF, PFCP_PORT))
        smf.settimeout(5)
        request(smf, 5, 1, number(96, 1, 4))
        for session, index in enumerate(WORK.session_sets):
            request(smf, 50, session + 2, establishment(session, WORK.descriptions(index)))
        yield


@contextmanager
def flowbind(bench: Bench, driver: str) -> Iterator[None]:
    policy = WORK.write_policy(bench.folder / "open5gs.json")
    options = ["--policy", str(policy)]
    for index, side in enumerate(("n6", "n3")):
        options += [f"--{side}", f"net_{driver}{index},iface={side}"]
    with Flowbind(bench.flowbind, eal_options([cpus()[1]] * 2), options) as process:
        process.wait_until_ready()
        yield
        process.stop()


def check_sample() -> None:
    """Frames get lost under overload, so each is known by its addresses and ports."""

    def marking(frame: bytes) -> tuple[bytes, bytes]:
        return frame[70:82], frame[46:50] + frame[56:57]  # and its TEID and QFI

    due = dict(marking(row.tobytes()) for row in WORK.expected.heads)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sink:
        sink.bind(("sink", ETH_P_ALL))
        sink.settimeout(5)
        for _ in range(SAMPLE):
            try:
                frame = sink.recv(2048)
            except TimeoutError:
                raise Failed("nothing is being forwarded") from None
            flow, mark = marking(frame)
            if due.get(flow) != mark:
                raise Failed(f"a frame has the wrong TEID or QFI: {frame.hex()}")


class Rates(NamedTuple):
    offered_mpps: float
    forwarded_mpps: float


def rates_through(bench: Bench, capture: Path, user_plane: AbstractContextManager[None]) -> Rates:
    with private_network():
        for name in ("all", "default"):
            set_sysctl(f"ipv6.conf.{name}.disable_ipv6", 1)
            set_sysctl(f"ipv4.conf.{name}.rp_filter", 0)
        ip(f"link add n6 address {frames.OUR_MAC.hex(':')} type veth peer name source")
        ip("link add n3 type veth peer name sink")
        for interface in ("source", "n6", "n3", "sink"):
            ip(f"link set {interface} up")
        flood: Words = [bench.program("flood"), "source", capture, bench.seconds + 30]
        with user_plane, Process(["taskset", "-c", cpus()[0], *flood]):
            check_sample()
            before = {end: (received_on(end), time.monotonic()) for end in ("n6", "sink")}
            time.sleep(bench.seconds)
            offered, forwarded = (
                (received_on(end) - count) / (time.monotonic() - start) / 1e6
                for end, (count, start) in before.items()
            )
            return Rates(offered, forwarded)


def measure(bench: Bench) -> list[Figure]:
    binary, capture = installed(bench.open5gs_upf), WORK.write_capture(bench.folder / "kernel.pcap")
    planes: dict[str, Callable[[], AbstractContextManager[None]]] = {
        "Open5GS": lambda: open5gs(binary, bench.folder),
        "flowbind on af_packet": lambda: flowbind(bench, "af_packet"),
        "flowbind on af_xdp": lambda: flowbind(bench, "af_xdp"),
    }
    rates: dict[str, list[Rates]] = {name: [] for name in planes}
    for _ in range(bench.rounds):
        for name, plane in planes.items():
            rates[name].append(rates_through(bench, capture, plane()))

    with Process([binary, "-v"]) as process:
        version = process.finish().strip()
    theirs = [each.forwarded_mpps for each in rates.pop("Open5GS")]
    figures = [median_figure(version, theirs, "Mpps")]
    for name, rounds in rates.items():
        ours = [each.forwarded_mpps for each in rounds]
        ratios = [a / b for a, b in zip(ours, theirs)]
        figures += [
            median_figure(f"Offered to {name}", [each.offered_mpps for each in rounds], "Mpps"),
            median_figure(name, ours, "Mpps"),
            median_figure(f"{name} over Open5GS", ratios, "times", 5),
        ]
    return figures


CASES = [Case("open5gs", "Beside Open5GS's UPF, through the kernel", "open5gs", measure)]
