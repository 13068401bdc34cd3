# SPDX-License-Identifier: BSD-3-Clause
"""An SMF made of Scapy's PFCP, so that flowbind is judged by a codec that isn't its own."""

import itertools
import socket

from scapy.contrib import pfcp

from live import PATIENCE
from packets import ethernet, udp, write_pcap
from program import tshark

PORT = 8805
ACCEPTED = 1
ACCESS, CORE, CP_FUNCTION = 0, 1, 3
UE, SERVER, N3, GNB = "10.45.0.2", "198.51.100.1", "192.0.2.1", "192.0.2.10"


def ie(name, *members, **fields):
    """ie("CreateFAR", ie("FAR_Id", id=1)) is Scapy's IE_CreateFAR with an IE_FAR_Id in it."""
    return getattr(pfcp, f"IE_{name}")(**({"IE_list": list(members)} if members else fields))


def message(name, *ies, sequence, seid=None):
    header = pfcp.PFCP(version=1, S=seid is not None, seid=seid, seq=sequence)
    return bytes(header / getattr(pfcp, f"PFCP{name}")(IE_list=list(ies)))


def find(parent, name):
    """All the IEs of that name in a message or a group, at any depth."""
    found = []
    for member in getattr(parent, "IE_list", None) or []:
        found += [member] if type(member).__name__ == f"IE_{name}" else find(member, name)
    return found


def cause(response):
    return find(response, "Cause")[0].cause


def sdf(text):
    return ie("SDF_Filter", FD=1, flow_description=text)


def pdr(number, precedence, source, far, *pdi, qers=(), urrs=()):
    return ie(
        "CreatePDR",
        ie("PDR_Id", id=number),
        ie("Precedence", precedence=precedence),
        ie("PDI", ie("SourceInterface", interface=source), *pdi),
        *([] if source == CORE else [ie("OuterHeaderRemoval")]),
        ie("FAR_Id", id=far),
        *(ie("QER_Id", id=qer) for qer in qers),
        *(ie("URR_Id", id=urr) for urr in urrs),
    )


def choose(choose_id=1):
    return ie("FTEID", CH=1, CHID=1, V4=1, choose_id=choose_id)


def address(ue=UE):
    return ie(
        "UE_IP_Address", SD=1, **({"V6": 1, "ipv6": ue} if ":" in ue else {"V4": 1, "ipv4": ue})
    )


def tunnel(teid, peer=GNB):
    return ie("OuterHeaderCreation", GTPUUDPIPV4=1, TEID=teid, ipv4=peer)


def far(number, destination, *forwarding):
    parameters = ie("DestinationInterface", interface=destination), *forwarding
    action = ie("ApplyAction", FORW=1)
    return ie("CreateFAR", ie("FAR_Id", id=number), action, ie("ForwardingParameters", *parameters))


def qer(number, qfi, *more):
    marks = [] if qfi is None else [ie("QFI", QFI=qfi)]
    return ie("CreateQER", ie("QER_Id", id=number), ie("GateStatus"), *marks, *more)


def go_idle():
    return ie("UpdateFAR", ie("FAR_Id", id=2), ie("ApplyAction", BUFF=1, NOCP=1))


def move_to(teid, peer=GNB, end_marker=False):
    flags = ie("PFCPSMReqFlags", SNDEM=end_marker)
    parameters = ie("UpdateForwardingParameters", tunnel(teid, peer), flags)
    return ie("UpdateFAR", ie("FAR_Id", id=2), ie("ApplyAction", FORW=1), parameters)


def default_flow(ue=UE, teid=0x100, qfi=1, urrs=()):
    """PDR 1 and FAR 1 are the uplink's, PDR 2 and FAR 2 the downlink's."""
    return [
        pdr(1, 255, ACCESS, 1, choose(), qers=[1], urrs=urrs),
        pdr(2, 255, CORE, 2, address(ue), qers=[1], urrs=urrs),
        far(1, CORE),
        far(2, ACCESS, tunnel(teid)),
        qer(1, qfi),
    ]


def voice_flow(*marks, urrs=()):
    voice = sdf(f"permit out 17 from {SERVER} 5004 to assigned")
    return [pdr(4, 10, CORE, 2, address(), voice, qers=[2], urrs=urrs), qer(2, 5, *marks)]


def assert_well_formed(datagrams, path):
    """tshark must take each for PFCP, and have nothing to say against it."""
    write_pcap(path, [ethernet(udp("10.0.0.7", PORT, "10.0.0.1", PORT, d)) for d in datagrams])
    rows = tshark(path, "pfcp.msg_type", "_ws.malformed", "_ws.expert.message")
    assert rows == [[str(datagram[1]), "", ""] for datagram in datagrams]


class Smf:
    """`received` is all that the UPF has sent. Requests about a session are about the last one."""

    def __init__(self, upf, own="127.0.0.4", port=PORT):
        self.address, self.received, self.seid = own, [], None
        self._requests, self._sequence = [], itertools.count(1)
        self.socket = socket.socket(
            socket.AF_INET6 if ":" in own else socket.AF_INET, socket.SOCK_DGRAM
        )
        self.socket.bind((own, PORT))
        self.socket.connect((upf, port))
        self.socket.settimeout(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def _receive(self):
        self.received.append(self.socket.recv(65536))
        return self.received[-1]

    def exchange(self, request):
        """Bytes for bytes. The UPF's own requests are put aside meanwhile."""
        self.socket.send(request)
        while (datagram := self._receive())[1] in (1, 56):
            self._requests.append(datagram)
        return datagram

    def ask(self, name, *ies, seid=None, expect=ACCEPTED):
        sequence = next(self._sequence)
        answer = self.exchange(message(f"{name}Request", *ies, sequence=sequence, seid=seid))
        response = pfcp.PFCP(answer)
        assert (response.seq, cause(response)) == (sequence, expect)
        return response

    def _node_id(self):
        return ie("NodeId", id_type=2, id="smf.example")

    def associate(self, started=1000, **expect):
        stamp = ie("RecoveryTimeStamp", timestamp=started)
        return self.ask("AssociationSetup", self._node_id(), stamp, **expect)

    def establish(self, *ies, **expect):
        f_seid = ie("FSEID", v4=1, seid=0x77, ipv4="127.0.0.4")
        response = self.ask("SessionEstablishment", self._node_id(), f_seid, *ies, seid=0, **expect)
        self.seid = next((found.seid for found in find(response, "FSEID")), self.seid)
        return response

    def modify(self, *ies, **expect):
        return self.ask("SessionModification", *ies, seid=self.seid, **expect)

    def delete(self):
        return self.ask("SessionDeletion", seid=self.seid)

    def take_report(self):
        """Waits for a Session Report Request, and accepts it."""
        while (datagram := self._requests.pop(0) if self._requests else self._receive())[1] != 56:
            pass
        report = pfcp.PFCP(datagram)
        accepted = ie("Cause", cause=ACCEPTED)
        self.socket.send(
            message("SessionReportResponse", accepted, sequence=report.seq, seid=self.seid)
        )
        return report
