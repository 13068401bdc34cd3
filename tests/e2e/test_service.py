# SPDX-License-Identifier: BSD-3-Clause
"""The systemd unit's command line, run as systemd would run it."""

import os
import re
import signal
import socket
import subprocess

import pytest
from program import ROOT

SYSTEMD = ROOT / "config/systemd"


def service_command(binary, **settings):
    """${NAME} is one word, and $NAME as many as it has."""
    example = re.findall(r"^(\w+)=(.*)$", (SYSTEMD / "flowbind.conf").read_text(), re.MULTILINE)
    values = {**dict(example), **settings}
    unit = (SYSTEMD / "flowbind.service.in").read_text().replace("\\\n", "")
    command = [binary]
    for word in re.search(r"^ExecStart=\S+(.*)$", unit, re.MULTILINE)[1].split():
        if word.startswith("${"):
            command.append(values[word[2:-1]])
        else:
            command += values[word[1:]].split() if word.startswith("$") else [word]
    return command


@pytest.mark.parametrize("abstract", [False, True])
def test_the_service_reports_ready_reloads_and_stops_cleanly(flowbind, tmp_path, abstract):
    ports = {"N6": "net_null0,no-rx=1", "N3": "net_null1,no-rx=1"}
    files = {"POLICY": ROOT / "config/demo.yaml", "STATE_DIRECTORY": tmp_path}
    name = f"{'@' * abstract}{tmp_path}/notify"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(re.sub("^@", "\0", name))
        systemd.settimeout(60)
        service = subprocess.Popen(
            service_command(flowbind.path, **ports, **files, OPTIONS="--duration 100"),
            env={**os.environ, "NOTIFY_SOCKET": name},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            assert systemd.recv(100) == b"READY=1"
            assert any("ready" in line for line in service.stderr)
            service.send_signal(signal.SIGHUP)
            assert any("reloaded" in line for line in service.stderr)
        finally:
            service.terminate()
            service.communicate(timeout=60)
    assert service.returncode == 0


def test_settings_that_were_not_filled_in_end_it_with_the_status_that_stops_restarts(
    flowbind, tmp_path
):
    command = service_command(flowbind.path, STATE_DIRECTORY=tmp_path)
    assert "--n6" in flowbind(*command[1:], status=2).stderr
