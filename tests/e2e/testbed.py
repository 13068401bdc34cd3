# SPDX-License-Identifier: BSD-3-Clause
"""Linux hosts on both sides of an instance, with the offloads that veth has by default.

    server (dn) -- n6 [flowbind] n3 -- (ran) gNB, and behind it a UE on a tun device
"""

import fcntl
import os
import select
import socket
import struct
import subprocess
import threading
from pathlib import Path

from live import PATIENCE, ip_commands
from packets import GTPU_PORT

SERVER, SERVER6 = "198.51.100.1", "2001:db8:6::1"
UE, UE6 = "10.45.0.2", "2001:db8:45::2"
GNB, GNB6 = "192.0.2.10", "2001:db8:3::10"
N3, N3_6 = "192.0.2.1", "2001:db8:3::1"
TEID, LOCAL_TEID = 0x1001, 7

_TUNSETIFF, _IFF_TUN_WITHOUT_INFO = 0x400454CA, 0x1001


def policy(peer=GNB, decision=None, **members):
    """One dual-stack session. No MAC is given, and N6 has neither an address nor a gateway."""
    session = {
        "id": "ue",
        "context": {"ipv4Address": UE, "ipv6AddressPrefix": "2001:db8:45::/64"},
        "tunnel": {"peer": peer, "teid": TEID, "localTeid": LOCAL_TEID},
        "decision": decision or {},
    }
    return {"version": 1, "n3": {"address": N3, "address6": N3_6}, "sessions": [session], **members}


class Gnb(threading.Thread):
    """Moves packets between the UE's tun device and the tunnel, on the default flow."""

    def __init__(self, address, upf):
        super().__init__(daemon=True)
        self.tun = os.open("/dev/net/tun", os.O_RDWR | os.O_CLOEXEC)
        fcntl.ioctl(self.tun, _TUNSETIFF, struct.pack("16sH22x", b"ue", _IFF_TUN_WITHOUT_INFO))
        self.socket = socket.socket(family_of(address), socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.socket.bind((address, GTPU_PORT))
        self.upf, self.running = (upf, GTPU_PORT), True
        self.seen = set()  # (TEID, QFI)

    def run(self):
        while self.running:
            readable, _, _ = select.select([self.tun, self.socket], [], [], 0.05)
            if self.tun in readable:
                packet = b"\0\0\0\x85\x01\x10\x01\0" + os.read(self.tun, 65536)
                header = struct.pack("!BBHI", 0x34, 255, len(packet), LOCAL_TEID)
                self.socket.sendto(header + packet, self.upf)
            if self.socket in readable and (message := self.socket.recv(65536))[1] == 255:
                self.seen.add((int.from_bytes(message[4:8], "big"), message[14] & 0x3F))
                os.write(self.tun, message[16:])

    def close(self):
        self.running = False
        self.join()
        self.socket.close()
        os.close(self.tun)


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


class Hosts:
    """`server` and `ue` are namespaces. The gNB shares the UE's."""

    def __init__(self, live, over_ipv6=False, mtu=1500):
        live.make_interfaces(mtu)
        self.server, self.ue = live.namespace(), live.namespace()
        for namespace in self.server, self.ue:
            with namespace:
                Path("/proc/sys/net/ipv6/conf/default/accept_dad").write_text("0")
        ip_commands(f"link set dn netns {self.server.path}", f"link set ran netns {self.ue.path}")
        with self.server:
            ip_commands(
                "link set dn up",
                f"address add {SERVER}/24 dev dn",
                f"address add {SERVER6}/64 dev dn nodad",
                "route add 10.45.0.0/16 dev dn",
                "route add 2001:db8:45::/48 dev dn",
            )
        with self.ue:
            ip_commands(
                "link set ran up",
                f"address add {GNB}/24 dev ran",
                f"address add {GNB6}/64 dev ran nodad",
            )
            self.gnb = Gnb(GNB6, N3_6) if over_ipv6 else Gnb(GNB, N3)
            ip_commands(
                f"link set ue mtu {mtu} up",
                f"address add {UE}/32 dev ue",
                f"address add {UE6}/128 dev ue nodad",
                "route add 198.51.100.0/24 dev ue",
                "route add 2001:db8:6::/64 dev ue",
            )
            self.gnb.start()
        live.closing(self.gnb)

    def connect(self, server_address):
        """A TCP connection, as the UE's socket and the server's."""
        with self.server:
            listener = socket.create_server((server_address, 0), family=family_of(server_address))
        with listener:
            with self.ue:
                client = socket.create_connection(listener.getsockname()[:2], PATIENCE)
            listener.settimeout(PATIENCE)
            accepted, _ = listener.accept()
        accepted.settimeout(PATIENCE)
        return client, accepted


def ping(namespace, address, size=56):
    """Whether an answer comes."""
    command = ["ping", "-n", "-c1", f"-w{PATIENCE}", f"-s{size}", address]
    with namespace:
        return subprocess.run(command, stdout=subprocess.DEVNULL).returncode == 0


def transfer(sender, receiver, data):
    """Sends the data and returns what arrives."""
    thread = threading.Thread(target=sender.sendall, args=(data,))
    thread.start()
    with receiver.makefile("rb") as stream:
        arrived = stream.read(len(data))
    thread.join()
    return arrived
