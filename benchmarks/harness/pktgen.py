# SPDX-License-Identifier: BSD-3-Clause
"""
Drives Pktgen-DPDK through its prompt. Its counters come from DPDK's telemetry socket, so it needs
neither Lua nor a terminal. Port 0 sends to N6, and port 1 receives from N3.
"""

import json
import os
import socket
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .processes import Process, Words

WIRE_OVERHEAD = 24  # FCS, preamble and gap
SETTLE_SECONDS = 0.2


@dataclass(frozen=True)
class Trial:
    asked_pps: float
    offered_pps: float
    sent: int
    lost: int

    @property
    def passed(self) -> bool:
        """A full memif ring holds the sender back without loss, so it must also have kept pace."""
        return self.sent > 0 and self.lost == 0 and self.offered_pps >= 0.95 * self.asked_pps


class Pktgen(Process):
    def __init__(self, binary: str, eal: Words, options: Words, folder: Path) -> None:
        command = [binary, *eal, "--file-prefix", "pktgen", "--", "-P", *options]
        super().__init__(["env", "-C", folder, *command], {"RUNTIME_DIRECTORY": str(folder)})
        self._telemetry = folder / "dpdk/pktgen/dpdk_telemetry.v2"

    def _query(self, question: str) -> Any:
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as telemetry:
            telemetry.settimeout(30)
            try:
                telemetry.connect(str(self._telemetry))
                telemetry.recv(1024)
                telemetry.send(question.encode())
                return json.loads(telemetry.recv(16384))[question.partition(",")[0]]
            except OSError as error:
                raise self.failure(f"no telemetry ({error})") from None

    def _sent(self) -> int:
        return int(self._query("/ethdev/stats,0")["opackets"])

    def _received(self) -> int:
        return int(self._query("/ethdev/stats,1")["ipackets"])

    def prepare(self, commands: list[str]) -> None:
        self.wait_until(lambda: "Pktgen:/>" in self.stdout, "its prompt")
        for port in (0, 1):
            question = f"/ethdev/link_status,{port}"
            self.wait_until(lambda: self._query(question)["status"] == "UP", "its links", 30)
        self.type("\n".join(["disable screen", *commands]))
        # Its display timer spins in a thread without a name of its own, and may share a CPU.
        threads = {int(t.name): (t / "comm").read_text() for t in self._tasks.iterdir()}
        for thread, name in threads.items():
            if thread != self.pid and name == threads[self.pid]:
                os.sched_setscheduler(thread, os.SCHED_IDLE, os.sched_param(0))
        time.sleep(1)

    @property
    def _tasks(self) -> Path:
        return Path(f"/proc/{self.pid}/task")

    def line_rate_pps(self, frame_size: float) -> float:
        megabits = int(self._query("/ethdev/link_status,0")["speed"])
        return megabits * 1e6 / 8 / (frame_size + WIRE_OVERHEAD)

    def trial(self, pps: float, frame_size: float, seconds: float) -> Trial:
        sent, received = self._sent(), self._received()
        percent = 100 * pps / self.line_rate_pps(frame_size)
        # While it carries out `delay`, the prompt's thread sleeps in place of polling.
        pause = f"delay {round(SETTLE_SECONDS * 1000)}"
        run = ["start 0", pause, f"delay {round(seconds * 1000)}", pause, "stop 0", pause]
        self.type("\n".join([f"set 0 rate {percent:.4f}", pause, *run]))
        self.wait_until(lambda: self._sent() > sent, "traffic", 30)
        time.sleep(SETTLE_SECONDS / 2)
        first, start = self._sent(), time.monotonic()
        time.sleep(seconds)
        offered = (self._sent() - first) / (time.monotonic() - start)

        counts = (sent, received)

        def settled() -> bool:
            nonlocal counts
            time.sleep(SETTLE_SECONDS)
            earlier, counts = counts, (self._sent(), self._received())
            return counts == earlier

        self.wait_until(settled, "the traffic to stop", 30)
        sent, received = counts[0] - sent, counts[1] - received
        return Trial(pps, offered, sent, sent - received)
