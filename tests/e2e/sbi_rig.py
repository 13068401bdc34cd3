# SPDX-License-Identifier: BSD-3-Clause
"""What the tests of the policy services share: sessions, requests, and an instance to ask."""

import json
import urllib.error
import urllib.request

from live import PATIENCE, wait_until
from packets import ethernet, udp
from sbi_peers import call

SBI, ADMIN = "http://127.0.0.1:7777", "http://127.0.0.1:8080"
APP_SESSIONS = f"{SBI}/npcf-policyauthorization/v1/app-sessions"
BINDINGS = f"{SBI}/nbsf-management/v1/pcfBindings"
SUBSCRIPTIONS = f"{SBI}/3gpp-as-session-with-qos/v1/studio/subscriptions"
UE, SERVER, SUPI = "10.45.0.2", "198.51.100.7", "imsi-001010000000002"
ALLOCATED, FAILED = "SUCCESSFUL_RESOURCES_ALLOCATION", "FAILED_RESOURCES_ALLOCATION"
ARP = {"priorityLevel": 2, "preemptCap": "MAY_PREEMPT", "preemptVuln": "NOT_PREEMPTABLE"}


def session(name="alice", number=2, pcf=None, **context):
    """The session of 10.45.0.NUMBER. A member of its context that is None is left out."""
    usual = {"supi": f"imsi-00101{number:010}", "dnn": "ims", "sliceInfo": {"sst": 1}}
    context = {**usual, "ipv4Address": f"10.45.0.{number}", **context}
    return {
        "id": name,
        "context": {key: value for key, value in context.items() if value is not None},
        "tunnel": {"peer": "192.0.2.10", "teid": number},
        **({"pcf": pcf} if pcf else {}),
    }


def policy(*sessions, **members):
    n3 = {"address": "192.0.2.1", "nextHopMac": "02:00:00:00:00:02"}
    return {"version": 1, "n3": n3, "sessions": list(sessions), **members}


def media(number=1, kind="AUDIO", port=5004):
    flow = {"fNum": 1, "fDescs": [f"permit out 17 from {SERVER} {port} to any"]}
    rates = {"marBwDl": "1 Mbps", "marBwUl": "1 Mbps"}
    return {str(number): {"medCompN": number, "medType": kind, **rates, "medSubComps": {"1": flow}}}


def app_request(af=None, events=(), **members):
    uri = f"{af.root if af else 'http://127.0.0.1:9'}/af"
    request = {"ueIpv4": UE, "notifUri": uri, "suppFeat": "0", "medComponents": media(), **members}
    if events:
        events = [{"event": event} if isinstance(event, str) else event for event in events]
        request["evSubsc"] = {"events": events, "notifUri": f"{uri}/events"}
    return {"ascReqData": {key: value for key, value in request.items() if value is not None}}


def rule(name="voice", five_qi=1, port=5004, text=None):
    """An SmPolicyDecision with one rule."""
    flows = [{"flowDescription": text or f"permit out 17 from {SERVER} {port} to assigned"}]
    rates = {"gbrDl": "1 Mbps", "maxbrDl": "1 Mbps"}
    return {
        "pccRules": {name: {"precedence": port % 200, "flowInfos": flows, "refQosData": [name]}},
        "qosDecs": {name: {"5qi": five_qi, "arp": ARP, **rates}},
    }


def admin(method, path, body=None):
    """The admin API's answer, or None for a 404."""
    data = None if body is None else json.dumps(body).encode()
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{ADMIN}/v1/{path}", data, headers, method=method)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(request, timeout=PATIENCE) as reply:
            return json.loads(reply.read() or "{}")
    except urllib.error.HTTPError as error:
        assert error.code == 404, error.read()
        return None


def start(live, path, *args):
    return live.start(path, "--sbi", SBI[7:], "--admin", ADMIN[7:], *args)


def qfi_of(upf, packet):
    upf.n6.send(ethernet(packet))
    return upf.n3.receive_gtpu().qfi


def five_qi(upf, port=5004, name="alice", ue=UE):
    """Sends a packet from the server's port, and gives the 5QI of the flow that it comes out on."""
    qfi = qfi_of(upf, udp(SERVER, port, ue, 40000))
    flows = admin("GET", f"sessions/{name}")["flows"]
    return next((flow["5qi"] for flow in flows if flow["qfi"] == qfi), None)


def wait_for_5qi(upf, wanted, **which):
    wait_until(lambda: five_qi(upf, **which) == wanted, f"5QI {wanted}")


def notify(context, decision, status=None):
    """Has the PCF that was sent this SmPolicyContextData update its decision."""
    body = {"smPolicyDecision": decision}
    return call("POST", context["notificationUri"] + "/update", body, status)


def real_body(corpus, name):
    return json.loads(next((corpus / "sbi").glob(f"{name}*.json")).read_bytes())
