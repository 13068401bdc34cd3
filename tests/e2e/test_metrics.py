# SPDX-License-Identifier: BSD-3-Clause
"""/metrics, DPDK's telemetry and `flowbind top`."""

import json
import os
import pty
import re
import select
import socket
import subprocess
import tempfile
import termios
from pathlib import Path

from admin import ADDRESS, downlink, policy, qfi_of, rules, session, start
from live import NULL_PORTS, PATIENCE, eal_options, wait_until
from packets import write_pcap

HOSTILE_ID = 'evil"\n\x1b[2J\u202e'


def samples(api):
    """Each line must be well formed, and follow the TYPE line of its family."""
    found, family = {}, None
    for line in api.ask("GET", "/metrics").splitlines():
        if line.startswith("# TYPE"):
            family = re.fullmatch(r"# TYPE (\w+) (counter|gauge|histogram)", line)[1]
        elif not line.startswith("# HELP"):
            name, value = re.fullmatch(r'(\w+(?:\{(?:\w+="[\w.+-]+",?)+\})?) (\S+)', line).groups()
            assert name.startswith(family) and name not in found
            found[name] = float(value)
    return {name.removeprefix("flowbind_"): value for name, value in found.items()}


def test_metrics_count_traffic_and_updates_and_do_not_grow_with_sessions(live, policy_file):
    upf, api = start(live, policy_file(policy()))
    api.put(HOSTILE_ID, session(2, decision=rules(p10=5)))
    upf.n6.send(downlink(3, 10))
    for port in (10, 10, 20):
        qfi_of(upf, 2, port)
    wait_until(lambda: api.stats()["packets"]["forwarded"] == 3)
    few = samples(api)
    assert few['packets_received_total{worker="0"}'] == few['port_rx_packets_total{port="n6"}'] == 4
    assert few['drops_total{reason="no-session"}'] == 1
    assert few['qos_packets_total{five_qi="5",direction="downlink"}'] == 2
    assert few['qos_bytes_total{five_qi="9",direction="downlink"}'] == 46
    assert sum(n for name, n in few.items() if name.startswith("classified_packets_total")) == 3

    api.put("ue", session(10, count=5000, decision=rules(p10=5)))
    many = samples(api)
    assert many.keys() == few.keys()
    assert many["sessions"] == many["update_latency_seconds_count"] == 5001
    buckets = [n for name, n in many.items() if name.startswith("update_latency_seconds_bucket")]
    assert buckets == sorted(buckets) and buckets[-2] > 0 and buckets[-1] == 5001


def test_telemetry_has_the_same_figures(live, policy_file):
    eal = [word for word in eal_options() if word not in ("--no-telemetry", "--no-shconf")]
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        environment = {**os.environ, "RUNTIME_DIRECTORY": folder}
        upf, api = start(live, policy_file(policy()), eal=eal, env=environment)
        api.put("alice", session(2, decision=rules(p10=5)))
        upf.n6.send(downlink(3, 10))
        qfi_of(upf, 2, 10)
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as telemetry:
            telemetry.settimeout(PATIENCE)
            telemetry.connect(str(next(Path(folder).rglob("dpdk_telemetry.v2"))))
            telemetry.recv(1 << 16)

            def ask(name):
                telemetry.send(f"/flowbind/{name}".encode())
                return json.loads(telemetry.recv(1 << 16))[f"/flowbind/{name}"]

            wait_until(lambda: ask("packets")["forwarded"] == 1)
            assert ask("workers") == api.stats()["workers"]
            assert ask("drops")["no_session"] == 1
            assert ask("5qi")["5"]["bytes_dl"] == 46
            assert ask("tables")["sessions"] == 1
            assert ask("ports")["n3"]["up"] == 1
        upf.stop()


def test_top_shows_rates_and_the_busiest_sessions_as_text(live, policy_file, flowbind, tmp_path):
    frames = [downlink(2, 10)] * 20 + [downlink(3, 20)] * 5 + [downlink(9, 10)] * 2
    source = f"net_pcap0,rx_pcap={write_pcap(tmp_path / 'in.pcap', frames)},infinite_rx=1"
    sessions = [session(3, id="bob"), session(2, id=HOSTILE_ID, decision=rules(p10=5))]
    start(live, policy_file(policy(sessions=sessions)), ports=(source, NULL_PORTS[1]))

    def picture():
        text = flowbind("top", "--admin", ADDRESS, "--interval", 0.1).stdout
        return re.search(r"^bob +[1-9]", text, re.M) and text

    text = wait_until(picture)
    assert "\x1b" not in text and "\u202e" not in text
    names = re.findall(r"^(\S+) +[1-9][\d.]*[kM]? ", text, re.M)
    assert names[1:] == ["0", "5", "9", "no-session", r'evil"\n\x1b[2J\u202e', "bob"]


def test_top_gives_the_terminal_back_as_it_was(live, policy_file, flowbind):
    upf, _ = start(live, policy_file(policy()), ports=NULL_PORTS)
    ours, theirs = pty.openpty()
    before, shown = termios.tcgetattr(theirs), bytearray()

    def has_shown(text):
        while select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 4096))
        return text in shown

    command = [flowbind.path, "top", "--admin", ADDRESS, "--interval", "0.05"]
    top = subprocess.Popen(command, stdin=theirs, stdout=theirs)
    try:
        wait_until(lambda: has_shown(b"WORKER"))
        assert termios.tcgetattr(theirs) != before
        upf.stop()
        wait_until(lambda: has_shown(b"DOESN'T ANSWER"))
        os.write(ours, b"q")
        wait_until(lambda: has_shown(b"\x1b[?25h\x1b[?1049l"))
        assert top.wait(PATIENCE) == 0
        assert termios.tcgetattr(theirs) == before
    finally:
        top.kill()
        os.close(ours)
        os.close(theirs)
    assert "no answer" in flowbind("top", "--admin", ADDRESS, status=1).stderr
