# SPDX-License-Identifier: BSD-3-Clause
"""`run` on veth pairs, frame by frame: signalling, the kernel's traps, and faults."""

import os
import signal
import subprocess

import pytest

from live import DN_MAC, N3_MAC, RAN_MAC, Wire, ip_commands, wait_until
from packets import checksum, decode_gtpu, ethernet, gtpu, packed, udp, write_pcap
from program import tshark
from testbed import GNB, GNB6, LOCAL_TEID, N3, N3_6, SERVER, TEID, UE, policy

FIXED = {
    "n3": {"address": N3, "address6": N3_6, "nextHopMac": RAN_MAC},
    "n6": {"nextHopMac": DN_MAC},
}
ECHO_REQUEST = bytes.fromhex("32010004 00000000 1234 0000")


def downlink(number=0, size=18):
    return udp(SERVER, 1000 + number % 1000, UE, 2000, number.to_bytes(size, "big"))


def from_gnb(packet):
    return ethernet(packet, to=N3_MAC, by=RAN_MAC)


def forwards(upf, number=0):
    upf.n6.send(ethernet(downlink(number)))
    return upf.n3.receive(lambda frame: frame.endswith(downlink(number)))


def test_two_workers_share_the_flows_and_keep_each_in_order(live, policy_file):
    upf = live.start(policy_file(policy(**FIXED)), workers=2)
    sent = [downlink(number) for number in range(3000)]
    upf.n6.send(*map(ethernet, sent))
    arrived = [upf.n3.receive_gtpu().payload for _ in sent]

    def by_flow(packets):
        return sorted(packets, key=lambda packet: packet[20:22])

    assert by_flow(arrived) == by_flow(sent)
    assert all(worker["forwarded"] > 1000 for worker in upf.stop()["workers"])


def test_the_first_packets_wait_for_arp_and_leave_in_order(live, policy_file):
    upf = live.start(policy_file(policy()))
    upf.n6.send(*(ethernet(downlink(number)) for number in range(5)))
    request = upf.n3.receive()
    assert request[12:14] == b"\x08\x06" and request[28:42] == packed(N3) + bytes(6) + packed(GNB)
    mac = bytes.fromhex("02aabbccddee")
    reply = request[14:21] + b"\x02" + mac + packed(GNB) + request[22:32]
    upf.n3.send(request[6:12] + mac + b"\x08\x06" + reply)
    frames = [upf.n3.receive(decode_gtpu) for _ in range(5)]
    assert [decode_gtpu(frame).payload for frame in frames] == [downlink(n) for n in range(5)]
    assert {frame[:6] for frame in frames} == {mac}


@pytest.mark.parametrize("gnb, n3, field", [(GNB, N3, "ipv4"), (GNB6, N3_6, "ipv6")])
def test_tshark_accepts_our_gtpu_signalling(live, policy_file, tmp_path, gnb, n3, field):
    upf = live.start(policy_file(policy(gnb, **FIXED)))
    uplink = udp(UE, 1, SERVER, 2)
    extended = bytes.fromhex(f"34ff{8 + len(uplink):04x}{LOCAL_TEID:08x} 000000f7 01000000")
    upf.n3.send(
        from_gnb(udp(gnb, 40000, n3, 2152, ECHO_REQUEST)),
        from_gnb(gtpu(gnb, n3, 99, uplink, qfi=1)),
        from_gnb(udp(gnb, 40000, n3, 2152, extended + uplink)),
    )
    capture = write_pcap(tmp_path / "answers.pcap", [upf.n3.receive() for _ in range(3)])
    fields = "gtp.message", "udp.dstport", "gtp.seq_number", "gtp.teid_data", f"gtp.gsn_{field}"
    sound = tshark(capture, *fields, where="udp.checksum.status == 1 && !_ws.expert")
    assert sorted(sound) == [
        ["0x02", "40000", "0x1234", "", ""],
        ["0x1a", "2152", "0x0000", "0x00000063", n3],
        ["0x1f", "2152", "0x0000", "", ""],
    ]
    summary = upf.stop()
    assert summary["packets"] == {"received": 3, "forwarded": 0, "dropped": 2, "consumed": 1}


def test_a_filter_miss_on_a_live_tunnel_draws_no_error_indication(live, policy_file):
    upf = live.start(policy_file(policy(options={"unmatched": "drop"}, **FIXED)))
    upf.n3.send(from_gnb(gtpu(GNB, N3, LOCAL_TEID, udp(UE, 1, SERVER, 2), qfi=1)))
    upf.n3.send(from_gnb(udp(GNB, 2152, N3, 2152, ECHO_REQUEST)))
    assert upf.n3.receive_gtpu().type == 2
    summary = upf.stop()
    assert (summary["drops"], summary["host"]) == ({"no-rule": 1}, {"echoResponses": 1})


def test_a_timed_handover_ends_the_old_tunnel_with_an_end_marker(live, policy_file):
    handover = {"at": 0.3, "session": "ue", "tunnel": {"peer": "192.0.2.11", "teid": 2}}
    upf = live.start(policy_file(policy(events=[handover], **FIXED)), workers=2)
    messages = []

    def send_and_collect():
        upf.n6.send(*(ethernet(downlink(number)) for number in range(20)))
        messages.extend((m.type, m.teid) for m in map(decode_gtpu, upf.n3.drain()))
        return (254, TEID) in messages and messages[-1] == (255, 2)

    wait_until(send_and_collect)
    assert [message for message in messages if message[1] == TEID][-1] == (254, TEID)
    assert messages.count((254, TEID)) == 1 and upf.stop()["drops"] == {}


def test_vlan_tags_survive_the_kernel(live, policy_file):
    tagged = policy(networkInstances=[{"name": "blue", "vlan": 100}], **FIXED)
    tagged["sessions"][0]["networkInstance"] = "blue"
    upf = live.start(policy_file(tagged))
    upf.n6.send(ethernet(downlink(1)), ethernet(downlink(2), vlan=100))
    assert upf.n3.receive_gtpu().payload == downlink(2)
    upf.n3.send(from_gnb(gtpu(GNB, N3, LOCAL_TEID, udp(UE, 1, SERVER, 2), qfi=1)))
    assert upf.n6.receive()[12:] == bytes.fromhex("8100 0064 0800") + udp(UE, 1, SERVER, 2)


def test_frames_of_every_size_up_to_jumbo_arrive_whole(live, policy_file):
    live.make_interfaces(mtu=9216)
    upf = live.start(policy_file(policy(**FIXED)))
    for size in *range(1880, 2060, 3), 4000, 8972:
        upf.n6.send(ethernet(packet := udp(SERVER, 1, UE, 2, os.urandom(size))))
        assert upf.n3.receive_gtpu().payload == packet


def test_what_this_host_sends_on_the_interface_is_not_received(live, policy_file):
    upf = live.start(policy_file(policy(**FIXED)), workers=2)
    other_program = Wire("n6")
    with live.closing(other_program.socket):
        other_program.socket.setsockopt(263, 20, 0)  # through the queue, where sniffers see it
        other_program.send(ethernet(downlink(1)))
    assert forwards(upf, 2)
    assert upf.stop()["packets"]["received"] == 1


def stalled(upf, frames):
    upf.process.send_signal(signal.SIGSTOP)
    os.waitpid(upf.process.pid, os.WUNTRACED)
    upf.n6.send(*frames)
    upf.process.send_signal(signal.SIGCONT)


def test_what_the_kernel_drops_is_counted_and_told(live, policy_file):
    upf = live.start(policy_file(policy(**FIXED)))
    stalled(upf, [ethernet(downlink())] * 10000)
    upf.wait_for("n6: frames come faster than the workers take them")
    summary = upf.stop()
    assert summary["ports"][0]["rxMissed"] == 10000 - summary["packets"]["forwarded"] > 0


def test_a_lack_of_buffers_is_counted_and_passes(live, policy_file):
    live.make_interfaces(mtu=9216)
    upf = live.start(policy_file(policy(**FIXED)), "--mbufs", 64)
    stalled(upf, [ethernet(downlink(size=8000))] * 64)
    upf.wait_for("raise --mbufs")
    assert forwards(upf, 1)
    summary = upf.stop()
    assert summary["drops"] == {"no-mbuf": 65 - summary["packets"]["forwarded"]}


def test_a_full_queue_drops_and_counts(live, policy_file):
    upf = live.start(policy_file(policy(**FIXED)))
    subprocess.run("tc qdisc add dev n3 root pfifo limit 0".split(), check=True)
    upf.n6.send(*[ethernet(downlink())] * 100)
    assert upf.stop()["drops"] == {"tx-full": 100}


@pytest.mark.parametrize("interface", ["n3", "ran"])
def test_a_link_that_goes_down_is_counted_and_comes_back(live, policy_file, interface):
    upf = live.start(policy_file(policy(**FIXED)))
    ip_commands(f"link set {interface} down")
    upf.wait_for("n3: the link is down")
    upf.n6.send(*[ethernet(downlink())] * 10)
    arp = bytes.fromhex("0001 0800 0604 0001 020000000006") + packed(SERVER) + bytes(6) + packed(UE)
    upf.n6.send(ethernet(arp, ether_type=0x0806))
    upf.n6.receive()  # so the ten before it have been dealt with
    ip_commands(f"link set {interface} up")
    upf.wait_for("n3: the link is up")

    upf.n3 = Wire("ran")
    live.closing(upf.n3.socket)
    assert forwards(upf, 1)
    upf.n3.send(from_gnb(gtpu(GNB, N3, LOCAL_TEID, udp(UE, 1, SERVER, 2), qfi=1)))
    assert upf.n6.receive()[14:] == udp(UE, 1, SERVER, 2)
    summary = upf.stop()
    assert summary["drops"] == {"tx-full": 10} and summary["ports"][1]["linkChanges"] == 2


def test_after_kill_9_nothing_is_left_and_the_next_start_works(live, policy_file):
    path = policy_file(policy(**FIXED))
    live.start(path, eal=[]).kill()
    assert b"promiscuity 0" in subprocess.check_output("ip -d link show n6".split())
    assert forwards(live.start(path, eal=[]))


def test_dpdks_own_driver_gets_checksums_finished_and_cut_frames_counted(live, policy_file):
    live.make_interfaces(mtu=9000)
    ports = "net_af_packet0,iface=n6,framecnt=1024", "net_af_packet1,iface=n3"
    upf = live.start(policy_file(policy(**FIXED)), ports=ports)
    whole = downlink()
    pseudo_header = ~checksum(whole[12:20] + b"\0\x11" + whole[24:26]) & 0xFFFF
    partial = whole[:26] + pseudo_header.to_bytes(2, "big") + whole[28:]
    upf.n6.send(ethernet(downlink(size=4000)), ethernet(partial))
    assert upf.n3.receive_gtpu().payload == whole
    upf.wait_for("net_af_packet0: frames arrive cut short")
    assert upf.stop()["drops"] == {"truncated": 1}


def test_a_setup_that_cannot_work_is_told_at_the_start(live, policy_file):
    live.make_interfaces()
    jumbo = live.start(policy_file(policy(n3={"address": N3, "mtu": 9000})), ready=False)
    jumbo.wait(status=2)
    assert "run `ip link set n3 mtu 9000`" in jumbo.stderr

    ip_commands(f"address add {N3}/24 dev n3", "link set n6 down")
    warnings = live.start(policy_file(policy()), workers=2).stderr
    assert f"the kernel has {N3} too" in warnings and "run `ip link set n6 up`" in warnings


def test_without_the_capability_it_says_which(live, flowbind):
    live.make_interfaces()
    command = ["setpriv", "--bounding-set=-net_raw", flowbind.path, "run"]
    command += ["--n6", "n6", "--n3", "n3", "--n3-address", N3, "--duration", "0"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "no permission to use n6: run as root" in done.stderr
