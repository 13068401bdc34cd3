# SPDX-License-Identifier: BSD-3-Clause
"""A network namespace without a name, which has no way out and goes when its last process does."""

import ctypes
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .bench import Skipped
from .processes import installed, output_of

CLONE_NEWNET = 0x40000000


@contextmanager
def private_network() -> Iterator[None]:
    """Moves this thread, and so the programs that it starts, into a new namespace."""
    libc = ctypes.CDLL(None, use_errno=True)
    with open("/proc/thread-self/ns/net") as home:
        if libc.unshare(CLONE_NEWNET) != 0:
            raise Skipped(f"a network namespace needs root: {os.strerror(ctypes.get_errno())}")
        try:
            ip("link set lo up")
            yield
        finally:
            libc.setns(home.fileno(), CLONE_NEWNET)


def ip(command: str) -> str:
    return output_of([installed("ip"), *command.split()])


def set_sysctl(name: str, value: int) -> None:
    path = Path("/proc/sys/net", *name.split("."))
    if path.exists():
        path.write_text(str(value))


def received_on(interface: str) -> int:
    return int(json.loads(ip(f"-json -stats link show {interface}"))[0]["stats64"]["rx"]["packets"])
