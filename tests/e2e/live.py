# SPDX-License-Identifier: BSD-3-Clause
"""Running instances for the end-to-end tests.

    def test_a_frame_is_forwarded(live, policy_file):
        upf = live.start(policy_file(POLICY), "--admin", "127.0.0.1:8080")
        upf.n6.send(ethernet(udp(...)))
        assert upf.n3.receive_gtpu().qfi == 2
        assert upf.stop()["packets"]["forwarded"] == 1

The `live` fixture moves the test, with the threads and processes that it starts, into a network
namespace of its own. So any loopback address and port is free, and tests can run side by side.
Namespaces have no names, and vanish with the test. Without the right to make one it is skipped.
"""

import ctypes
import itertools
import json
import os
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest

from packets import decode_gtpu
from program import BINARY

PATIENCE = 30  # seconds for something that must happen, on a loaded machine
# The instance's two interfaces and their far ends. ethernet() addresses N6_MAC by default.
N6_MAC, DN_MAC = "02:00:00:00:00:01", "02:00:00:00:00:06"
N3_MAC, RAN_MAC = "02:00:00:00:00:03", "02:00:00:00:00:02"
NULL_PORTS = ("net_null0,no-rx=1", "net_null1,no-rx=1")

_libc = ctypes.CDLL(None, use_errno=True)
_CLONE_NEWNET, _ETH_P_ALL, _SO_RCVBUFFORCE = 0x40000000, 3, 33
_SOL_PACKET, _PACKET_AUXDATA, _PACKET_QDISC_BYPASS, _PACKET_IGNORE_OUTGOING = 263, 8, 20, 23
_TP_STATUS_VLAN_VALID = 0x10


def _check(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _current_namespace():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY | os.O_CLOEXEC)


def ip_commands(*commands):
    """Runs commands of ip(8), such as "link set n3 down", in the thread's namespace."""
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)
    return result


def eal_options(workers=1):
    """For that many workers, however few the CPUs, and nothing shared with other processes."""
    cpus = ",".join(map(str, sorted(os.sched_getaffinity(0))))
    lcores = f"--lcores=(0-{workers})@({cpus})"
    return ["--no-huge", "--no-pci", "--no-shconf", "--no-telemetry", lcores]


class Namespace:
    """Within `with namespace:`, new sockets, threads and processes belong to it."""

    def __init__(self):
        self._outer = [_current_namespace()]
        try:
            _check(_libc.unshare(_CLONE_NEWNET))
            self._fd = _current_namespace()
            self.path = f"/proc/{os.getpid()}/fd/{self._fd}"
            ip_commands("link set lo up")
        finally:
            self.__exit__()

    def __enter__(self):
        self._outer.append(_current_namespace())
        _check(_libc.setns(self._fd, _CLONE_NEWNET))
        return self

    def __exit__(self, *_):
        outer = self._outer.pop()
        _libc.setns(outer, _CLONE_NEWNET)
        os.close(outer)

    def close(self):
        os.close(self._fd)


class Wire:
    """The far end of one of the instance's interfaces."""

    def __init__(self, interface):
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 64 << 20)
        self.socket.setsockopt(_SOL_PACKET, _PACKET_AUXDATA, 1)
        self.socket.setsockopt(_SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)
        # A queueing discipline would drop frames for a moment after the link has come up.
        self.socket.setsockopt(_SOL_PACKET, _PACKET_QDISC_BYPASS, 1)
        self.socket.bind((interface, _ETH_P_ALL))

    def send(self, *frames):
        for frame in frames:
            self.socket.send(frame)

    def _next(self, timeout):
        self.socket.settimeout(timeout)
        frame, extra, _, _ = self.socket.recvmsg(1 << 17, 64)
        about = extra[0][2]
        if about[0] & _TP_STATUS_VLAN_VALID:  # the kernel has taken the tag out
            frame = frame[:12] + about[19:15:-1] + frame[12:]
        return frame

    def receive(self, wanted=lambda frame: True):
        """The next frame that is wanted, which must come. Others are passed over."""
        deadline = time.monotonic() + PATIENCE
        while not wanted(frame := self._next(max(deadline - time.monotonic(), 0.001))):
            pass
        return frame

    def receive_gtpu(self):
        return decode_gtpu(self.receive(decode_gtpu))

    def drain(self, quiet=0.0):
        """The frames that come until there is none for `quiet` seconds."""
        frames = []
        try:
            while True:
                frames.append(self._next(quiet))
        except (TimeoutError, BlockingIOError):
            return frames


class Instance:
    """One `flowbind run --json`. `n6` and `n3` are Wires, if it runs on the rig's interfaces."""

    def __init__(self, command, out, **options):
        self.n6 = self.n3 = None
        self._out, self._lines = out, []
        with open(out, "wb") as stdout:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=stdout, stderr=subprocess.PIPE, **options
            )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.process.stderr as stream:
            for line in stream:
                self._lines.append(line.decode(errors="replace"))

    @property
    def stderr(self):
        return "".join(self._lines)

    def wait_for(self, text, times=1):
        """Waits until standard error has held the text that many times."""
        wait_until(lambda: self.stderr.count(text) >= times or not self._reader.is_alive(), text)
        assert self.stderr.count(text) >= times, self.stderr

    def wait(self, status=0):
        """Waits for it to end, and returns its summary, if it printed one."""
        self.process.wait(PATIENCE)
        self._reader.join()
        assert self.process.returncode == status, f"exit {self.process.returncode}: {self.stderr}"
        text = self._out.read_text(encoding="utf-8")
        return json.loads(text) if text else None

    def stop(self, how=signal.SIGTERM):
        """Frames that were sent on a Wire before this call are in the summary."""
        self.process.send_signal(how)
        return self.wait()

    def kill(self):
        self.process.kill()
        self.wait(-signal.SIGKILL)


class Rig:
    """Interfaces n6 and n3 for the instance, whose veth peers are dn and ran."""

    def __init__(self, folder):
        self._folder, self._numbers = folder, itertools.count(1)
        self._instances, self._to_close, self._wires = [], [], None

    def namespace(self):
        """Another one, as for a host to which `dn` or `ran` is moved."""
        return self.closing(Namespace())

    def closing(self, thing):
        """Has it closed once the instances have ended."""
        self._to_close.append(thing)
        return thing

    def make_interfaces(self, mtu=1500):
        """start() calls this, unless the test has."""
        Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_text("1")
        ip_commands(
            f"link add n6 address {N6_MAC} type veth peer name dn address {DN_MAC}",
            f"link add n3 address {N3_MAC} type veth peer name ran address {RAN_MAC}",
            *(f"link set {name} mtu {mtu} up" for name in ("n6", "dn", "n3", "ran")),
        )
        self._wires = Wire("dn"), Wire("ran")
        self._to_close += [wire.socket for wire in self._wires]

    def start(self, policy, *args, ports=None, workers=1, eal=None, ready=True, **options):
        """Starts an instance. `ports` is another pair, as NULL_PORTS; `eal=[]` gives no options."""
        if ports is None and self._wires is None:
            self.make_interfaces()
        n6, n3 = ports or ("n6", "n3")
        eal = eal_options(workers) if eal is None else eal
        command = [BINARY, "run", *eal, *(["--"] if eal else []), "--policy", policy]
        command += ["--n6", n6, "--n3", n3, "--json", *args]
        instance = Instance(command, self._folder / f"run{next(self._numbers)}.json", **options)
        self._instances.append(instance)
        instance.n6, instance.n3 = self._wires or (None, None)
        if ready:
            instance.wait_for("ready:")
        return instance

    def close(self):
        """An instance that is still running must end cleanly: a sanitizer reports leaks then."""
        try:
            for instance in self._instances:
                if instance.process.returncode is None:
                    instance.stop()
        finally:
            for instance in self._instances:
                instance.process.kill()
            for thing in self._to_close:
                thing.close()


@pytest.fixture
def live(tmp_path):
    rig = Rig(tmp_path)
    try:
        namespace = rig.namespace()
    except PermissionError:
        pytest.skip("network namespaces need root, or `unshare --user --map-root-user`")
    with namespace:
        yield rig
        rig.close()
