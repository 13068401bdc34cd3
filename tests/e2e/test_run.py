# SPDX-License-Identifier: BSD-3-Clause
"""`run` on virtual devices, which need no root, and what it says to bad input."""

import os
import signal

import pytest

from live import NULL_PORTS, Rig, eal_options, wait_until
from packets import decode_gtpu, ethernet, gtpu, read_pcap, udp, write_pcap
from testbed import GNB, LOCAL_TEID, N3, SERVER, TEID, UE, policy

MIXED = """
version: 1
n3: {address: 192.0.2.1, address6: "2001:db8:3::1", nextHopMac: "02:00:00:00:00:02"}
profiles:
  p:
    qosDecs: {a: {5qi: 5}, b: {5qi: 6}, c: {5qi: 7}}
    traffContDecs: {shut: {flowStatus: DISABLED}}
    pccRules:
      a:
        precedence: 1
        refQosData: [a]
        flowInfos: [{flowDescription: permit out 17 from any 5000-5100 to assigned}]
      b:
        precedence: 2
        refQosData: [b]
        flowInfos: [{flowDescription: permit out 17 from any 5050-6000 to assigned}]
      c:
        precedence: 3
        refQosData: [c]
        refTcData: [shut]
        flowInfos: [{flowDescription: "permit out 6 from any 80,443 to assigned"}]
sessions:
  - id: four
    count: 500
    context: {ipv4Address: 10.45.0.1}
    tunnel: {peer: "2001:db8:3::10", teid: 1}
    profile: p
  - id: six
    count: 500
    context: {ipv6AddressPrefix: "2001:db8:45::/64"}
    tunnel: {peer: 192.0.2.10, teid: 1001}
    profile: p
"""


@pytest.fixture
def rig(tmp_path):
    """Like `live`, without a namespace."""
    rig = Rig(tmp_path)
    yield rig
    rig.close()


def pcap_port(name, **files):
    return ",".join([name, *(f"{key}={path}" for key, paths in files.items() for path in paths)])


def wait_for_output(paths, like):
    """Until the files together hold as much as that one."""
    def size(path):
        return max(path.stat().st_size - 24, 0)

    wait_until(lambda: sum(map(size, paths)) >= size(like), "the output")


def packets_of(frames):
    """Without the MACs, and the IPv4 id with its checksum: each worker numbers its own."""
    bodies = [frame.data[14:] for frame in frames]
    return [body[:4] + body[6:10] + body[12:] if body[0] == 0x45 else body for body in bodies]


@pytest.mark.parametrize("workers, classifier", [(1, "auto"), (2, "acl"), (2, "scan")])
def test_run_emits_the_same_packets_as_replay(
    flowbind, rig, policy_file, tmp_path, workers, classifier
):
    path, traffic = policy_file(MIXED), tmp_path / "traffic.pcap"
    flowbind("gen", "--policy", path, "--packets", 6000, "--size", "imix", "--out", traffic)
    replayed = flowbind.replay(path, traffic, tmp_path)
    frames = read_pcap(traffic)
    inputs = [write_pcap(tmp_path / f"in{i}.pcap", frames[i::workers]) for i in range(workers)]
    outputs = [tmp_path / f"out{i}.pcap" for i in range(workers)]

    ports = pcap_port("net_pcap0", rx_pcap=inputs), pcap_port("net_pcap1", tx_pcap=outputs)
    upf = rig.start(path, "--classifier", classifier, ports=ports, workers=workers)
    wait_for_output(outputs, like=replayed.out)
    summary = upf.stop()

    emitted = packets_of(frame for output in outputs for frame in read_pcap(output))
    order = list if workers == 1 else sorted
    assert order(emitted) == order(packets_of(replayed.frames))
    assert len({decode_gtpu(frame).qfi for frame in replayed.frames}) == 3
    assert summary["flows"] == replayed.summary["flows"]
    assert [worker["forwarded"] > 0 for worker in summary["workers"]] == [True] * workers


def test_one_port_serves_both_sides_and_takes_jumbo_frames(flowbind, rig, policy_file, tmp_path):
    down, up = udp(SERVER, 1, UE, 2, os.urandom(8000)), udp(UE, 2, SERVER, 1, os.urandom(8000))
    frames = [ethernet(down), ethernet(gtpu(GNB, N3, LOCAL_TEID, up, qfi=1))]
    path, out = policy_file(policy()), tmp_path / "out.pcap"
    capture = write_pcap(tmp_path / "in.pcap", frames)
    port = pcap_port("net_pcap0", rx_pcap=[capture], tx_pcap=[out])
    upf = rig.start(path, ports=(port, "net_pcap0"))
    wait_for_output([out], like=flowbind.replay(path, capture, tmp_path).out)
    assert [port["role"] for port in upf.stop()["ports"]] == ["n6+n3"]
    first, second = read_pcap(out)
    assert (decode_gtpu(first).teid, decode_gtpu(first).payload) == (TEID, down)
    assert second.data[14:] == up


def test_a_port_with_one_queue_gets_one_worker_and_every_input(rig, policy_file, tmp_path):
    frame, out = ethernet(udp(SERVER, 1, UE, 2)), tmp_path / "out.pcap"
    inputs = [write_pcap(tmp_path / f"in{i}.pcap", [frame] * 10) for i in range(2)]
    ports = pcap_port("net_pcap0", rx_pcap=inputs), pcap_port("net_pcap1", tx_pcap=[out])
    upf = rig.start(policy_file(policy()), ports=ports, workers=2)
    wait_until(lambda: out.stat().st_size == 24 + 20 * (16 + len(frame) + 44))
    assert len(upf.stop()["workers"]) == 1
    assert "net_pcap1: it has queues for only 1 of the 2 workers" in upf.stderr


def endless(tmp_path, frames=100):
    capture = write_pcap(tmp_path / "in.pcap", [ethernet(udp(SERVER, 1, UE, 2))] * frames)
    return f"net_pcap0,rx_pcap={capture},infinite_rx=1"


def test_the_duration_ends_it_and_the_summary_has_times(rig, policy_file, tmp_path):
    ports = endless(tmp_path), NULL_PORTS[1]
    summary = rig.start(policy_file(policy()), "--duration", 0.3, ports=ports, eal=[]).wait()
    packets, timing = summary["packets"], summary["timing"]
    assert summary["seconds"] >= 0.3
    assert packets["received"] == packets["forwarded"] == summary["ports"][1]["txPackets"] > 0
    assert 0 < timing["p50Ns"] <= timing["p99Ns"] <= timing["maxNs"]
    assert timing["cyclesPerPacket"] > 0 and timing["packetsPerBurst"] == 64


def test_a_full_transmit_queue_drops_counts_and_leaks_nothing(rig, policy_file, tmp_path):
    # Nobody reads memif's queue, and a leak would soon stop the reception for want of buffers.
    ports = endless(tmp_path), f"net_memif0,role=server,socket={tmp_path}/s,socket-abstract=no"
    path = policy_file(policy(n3={"address": N3, "nextHopMac": "02:00:00:00:00:02"}))
    summary = rig.start(path, "--duration", 0.5, "--mbufs", 512, ports=ports).wait()
    assert summary["drops"] == {"tx-full": summary["packets"]["received"]}
    assert summary["packets"]["received"] > 5 * 512


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_the_summary(rig, policy_file, how):
    upf = rig.start(policy_file(policy()), ports=("net_null0", NULL_PORTS[1]), workers=2)
    packets = upf.stop(how)["packets"]
    assert packets["received"] == packets["dropped"]
    assert upf.stderr.count("\n") == 1


def test_the_summary_for_people_lists_the_ports(flowbind):
    ports = ["--n6", NULL_PORTS[0], "--n3", NULL_PORTS[1]]
    done = flowbind("run", "--n3-address", N3, *ports, "--workers", 2, "--duration", 0)
    assert "2 workers, 0 sessions" in done.stderr
    assert "0 received" in done.stdout and "net_null1" in done.stdout


def sleeps(process):
    """How often each worker has given up its CPU."""
    counts = []
    for task in os.scandir(f"/proc/{process.pid}/task"):
        with open(f"{task.path}/status") as status:
            fields = dict(line.split(":", 1) for line in status)
        if "worker" in fields["Name"]:
            counts.append(int(fields["voluntary_ctxt_switches"]))
    return counts


def test_idle_workers_sleep_unless_told_not_to(rig, policy_file):
    busy = rig.start(policy_file(policy()), "--back-off", "off", ports=NULL_PORTS)
    idle = rig.start(policy_file(policy()), ports=NULL_PORTS)
    wait_until(lambda: sleeps(idle.process)[0] > 100)
    assert sleeps(busy.process)[0] < 20


def test_two_instances_without_eal_options_run_side_by_side(rig, policy_file):
    instances = [rig.start(policy_file(policy()), ports=NULL_PORTS, eal=[]) for _ in range(2)]
    instances[0].kill()
    instances[0] = rig.start(policy_file(policy()), ports=NULL_PORTS, eal=[])
    assert [upf.stop()["packets"]["received"] for upf in instances] == [0, 0]


@pytest.mark.parametrize(
    "words, message",
    [
        ("--n6 eth99", '--n6: there is no port "eth99": give a kernel interface'),
        ("--n6 ffff:ff:1f.7", "there is no PCI device ffff:ff:1f.7"),
        ("--n6 lo", "lo is not an Ethernet interface"),
        ("--n6 net_nothing0", "check the device's name and arguments"),
        ("--n6 net_null0,colour=blue", "cannot open net_null0"),
        ("--n6 net_af_packet0,iface=eth99", 'there is no port "eth99"'),
        ("--n6 net_pcap0,rx_pcap=absent.pcap", "cannot read absent.pcap: No such file"),
        ("--n6 net_pcap0,rx_pcap=policy1.json", "net_pcap cannot read policy1.json"),
        ("--n6 net_pcap0,rx_pcap=raw.pcap", "raw.pcap holds Raw IP frames"),
        ("--n6 net_pcap0,rx_pcap=in.pcap,tx_pcap=./in.pcap", "both rx_pcap and tx_pcap"),
        ("--n6 net_pcap0,tx_pcap=absent/out.pcap", "absent/out.pcap"),
        ("--n6 net_pcap0,rx_pcap=in.pcap,infinite_rx=1 --mbufs 64", "raise --mbufs"),
        ("--n6 net_null1,size=100", "net_null1 is given twice with different arguments"),
        ("--n6 net_null0 --back-off maybe", "is not auto, on or off"),
        ("--no-such-option -- --n6 net_null0", "check the EAL options"),
        ("EAL -- --n6 net_null0 --workers 2", "leave out --workers"),
        ("ALONE -- --n6 net_null0", "no lcore for a worker"),
        ("--no-huge --no-shconf --lcores 0@127,1@127 -- --n6 net_null0", "a CPU that this"),
    ],
)
def test_bad_input_gets_a_sentence_in_place_of_a_log(
    flowbind, policy_file, tmp_path, words, message
):
    endless(tmp_path)
    write_pcap(tmp_path / "raw.pcap", [udp(SERVER, 1, UE, 2)], link_type=101)
    words = words.replace("EAL", " ".join(eal_options())).replace("ALONE", " ".join(eal_options(0)))
    rest = ["--n3", NULL_PORTS[1], "--policy", policy_file(policy()), "--duration", 0]
    done = flowbind("run", *words.split(), *rest, status=2, cwd=tmp_path)
    assert message in done.stderr and "EAL:" not in done.stderr
    assert done.stdout == "" and len(done.stderr.splitlines()) <= 2
    assert len(read_pcap(tmp_path / "in.pcap")) == 100


def test_a_closed_pipe_fails_the_summary_without_a_signal(flowbind):
    reader, writer = os.pipe()
    os.close(reader)
    ports = ["--n6", NULL_PORTS[0], "--n3", NULL_PORTS[1]]
    flowbind("run", "--n3-address", N3, *ports, "--duration", 0, stdout=writer, status=1)
    os.close(writer)
