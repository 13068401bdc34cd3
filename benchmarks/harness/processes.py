# SPDX-License-Identifier: BSD-3-Clause
"""Starts programs, waits for what they print, and leaves none of them running."""

import ctypes
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Any, TypeVar

from .bench import Failed, Skipped

Words = Sequence[str | int | float | Path]
Self = TypeVar("Self", bound="Process")

PR_SET_THP_DISABLE = 41


def installed(program: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise Skipped(f"{program} isn't installed")
    return path


def cpus() -> tuple[int, int]:
    """The first and the last CPU that we may use: taskset(1) chooses them."""
    allowed = os.sched_getaffinity(0)
    return min(allowed), max(allowed)


def eal_options(lcore_cpus: Sequence[int], megabytes: int | None = None) -> list[str]:
    """No hugepages and no NIC. The first CPU is the main lcore's."""
    lcores = ",".join(f"{lcore}@{cpu}" for lcore, cpu in enumerate(lcore_cpus))
    memory = [] if megabytes is None else ["-m", str(megabytes)]
    return ["--no-huge", *memory, "--no-pci", "--no-shconf", "--no-telemetry", "--lcores", lcores]


@contextmanager
def small_pages() -> Iterator[None]:
    """Denies transparent hugepages to the programs that are started meanwhile."""
    prctl = ctypes.CDLL(None).prctl
    if prctl(PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0))) != 0:
        raise Skipped("transparent hugepages can't be turned off")
    try:
        yield
    finally:
        prctl(PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (0, 0, 0, 0)))


class Process:
    """A program in the background, for a `with` statement."""

    def __init__(self, command: Words, env: dict[str, str] | None = None) -> None:
        self.command = [str(word) for word in command]
        self._out, self._err = tempfile.TemporaryFile("ab+"), tempfile.TemporaryFile("ab+")
        self.started = time.monotonic()
        self._child = subprocess.Popen(
            self.command,
            stdin=subprocess.PIPE,
            stdout=self._out,
            stderr=self._err,
            env={**os.environ, **(env or {})},
        )
        self.pid = self._child.pid

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._child.kill()
        self._child.communicate()
        self._out.close()
        self._err.close()

    @staticmethod
    def _text(descriptor: int) -> str:
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")

    @property
    def stdout(self) -> str:
        return self._text(self._out.fileno())

    @property
    def stderr(self) -> str:
        return self._text(self._err.fileno())

    def failure(self, what: str) -> Failed:
        said = (self.stdout[-1000:] + self.stderr[-1500:]).strip()
        return Failed(f"{what}: {' '.join(self.command)}\n{said}")

    def wait_until(self, done: Callable[[], object], what: str, seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not done():
            if self._child.poll() is not None and not done():
                raise self.failure(f"ended with status {self._child.returncode} before {what}")
            if time.monotonic() > deadline:
                raise self.failure(f"waited {seconds:g} s for {what}")
            time.sleep(0.005)

    def type(self, line: str) -> None:
        assert self._child.stdin is not None
        self._child.stdin.write(line.encode() + b"\n")
        self._child.stdin.flush()

    def peak_bytes(self) -> int:
        """The most that it has had resident so far."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024

    def finish(self, seconds: float = 120) -> str:
        """Waits for a good end, and returns the standard output."""
        try:
            status = self._child.wait(seconds)
        except subprocess.TimeoutExpired:
            raise self.failure(f"didn't end within {seconds:g} s") from None
        if status != 0:
            raise self.failure(f"ended with status {status}")
        return self.stdout


def output_of(command: Words, env: dict[str, str] | None = None) -> str:
    with Process(command, env) as process:
        return process.finish()


class Flowbind(Process):
    """`flowbind run`."""

    def __init__(self, binary: Path, eal: Words, options: Words, wrapper: Words = ()) -> None:
        super().__init__([*wrapper, binary, "run", *eal, "--", *options, "--json"])

    def wait_until_ready(self) -> float:
        """Returns the seconds since it was started."""
        self.wait_until(lambda: re.search(r"\bready\b", self.stderr), "`ready`")
        return time.monotonic() - self.started

    def summary(self) -> Any:
        return json.loads(self.finish())

    def stop(self) -> Any:
        os.kill(self.pid, signal.SIGINT)
        return self.summary()


class Testpmd(Process):
    PROMPT = "testpmd> "

    def __init__(self, eal: Words, ports: Sequence[str], options: Words) -> None:
        devices = [f"--vdev={port}" for port in ports]
        program = ["stdbuf", "-oL", installed("dpdk-testpmd")]
        super().__init__([*program, *eal, *devices, "--", "-i", *options])

    def wait_until_ready(self) -> None:
        self.wait_until(lambda: self.PROMPT in self.stdout, "its prompt")

    def ask(self, line: str) -> str:
        """Types a command, and returns the answer."""
        self.wait_until_ready()
        before = len(self.stdout)
        self.type(line)
        self.wait_until(lambda: self.PROMPT in self.stdout[before:], f"an answer to `{line}`")
        return self.stdout[before:]

    def mpps(self, seconds: float) -> float:
        """Forwards for that long, then sleeps. It times port 1's rate between two looks itself."""
        self.ask("start")
        self.ask("show port stats 1")
        time.sleep(seconds)
        statistics = self.ask("show port stats 1")
        self.ask("stop")
        return int(re.findall(r"Tx-pps:\s*(\d+)", statistics)[0]) / 1e6
