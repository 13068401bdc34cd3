# SPDX-License-Identifier: BSD-3-Clause
"""Runs the program under test, $FLOWBIND or else build/app/flowbind, and its judge, tshark."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from packets import read_pcap

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("FLOWBIND", ROOT / "build/app/flowbind")).resolve()


@dataclass
class Replay:
    summary: dict
    verdicts: list
    frames: list
    out: Path
    stderr: str


class Program:
    path = BINARY

    def __call__(self, *args, status=0, text=True, **options):
        """Runs a command and checks its exit status, unless `status` is None."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120, **options}
        done = subprocess.run([self.path, *map(str, args)], text=text, **options)
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def json(self, *args, **options):
        return json.loads(self(*args, "--json", **options).stdout)

    def replay(self, policy, capture, folder, *args):
        """Replays a capture, writing into `folder`, and reads back all that came of it."""
        out, verdicts = folder / "replayed.pcap", folder / "verdicts.jsonl"
        files = ["--policy", policy, "--in", capture, "--out", out, "--verdicts", verdicts]
        done = self("replay", *files, "--json", *args)
        lines = [json.loads(line) for line in verdicts.read_bytes().splitlines()]
        return Replay(json.loads(done.stdout), lines, read_pcap(out), out, done.stderr)


def tshark(capture, *fields, where=""):
    """The fields of each frame that passes a display filter, with checksums being checked."""
    command = ["tshark", "-n", "-r", str(capture), "-Y", where, "-T", "fields"]
    command += [f"-o{name}.check_checksum:TRUE" for name in ("ip", "udp", "tcp")]
    command += [f"-e{field}" for field in fields]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    return [line.split("\t") for line in done.stdout.splitlines()]
