# SPDX-License-Identifier: BSD-3-Clause
"""A client of the admin API that holds every reply to the OpenAPI file, and things to send it."""

import functools
import http.client
import json
import re
import signal
from urllib.parse import quote

import jsonschema
import yaml

from live import PATIENCE, RAN_MAC, wait_until
from packets import ethernet, udp
from program import ROOT

ADDRESS = "127.0.0.1:8080"
SERVER, GNB, N3 = "198.51.100.7", "192.0.2.10", "192.0.2.1"
OPENAPI = yaml.safe_load((ROOT / "docs/admin-api.yaml").read_text())


def policy(**members):
    return {"version": 1, "n3": {"address": N3, "nextHopMac": RAN_MAC}, **members}


def session(host, **members):
    """The session of UE 10.45.0.HOST, whose TEIDs are HOST too."""
    tunnel = {"peer": GNB, "teid": host, "localTeid": host}
    return {"context": {"ipv4Address": f"10.45.0.{host}"}, "tunnel": tunnel, **members}


def rules(**five_qis):
    """A decision with a rule pPORT for what the server sends from PORT. None removes a rule."""
    decision = {"qosDecs": {}, "pccRules": {}}
    for name, five_qi in five_qis.items():
        flow = {"flowDescription": f"permit out 17 from {SERVER} {name[1:]} to assigned"}
        rule = {"precedence": int(name[1:]), "refQosData": [name], "flowInfos": [flow]}
        decision["qosDecs"][name] = five_qi and {"5qi": five_qi}
        decision["pccRules"][name] = five_qi and rule
    return decision


def downlink(host, port, payload=bytes(18)):
    return ethernet(udp(SERVER, port, f"10.45.0.{host}", 40000, payload))


def qfi_of(upf, host, port):
    upf.n6.send(downlink(host, port))
    return upf.n3.receive_gtpu().qfi


def qfis(shown):
    return {rule: flow["qfi"] for flow in shown["flows"] for rule in flow["rules"]}


def path_of(session_id):
    return "/v1/sessions/" + quote(session_id, safe="")


@functools.cache
def _validator(method, route, status, media_type):
    responses = OPENAPI["paths"].get(route, {}).get(method, {}).get("responses")
    responses = responses or {"default": {"$ref": "#/components/responses/Refused"}}
    response = responses.get(str(status), responses["default"])
    if "$ref" in response:
        response = OPENAPI["components"]["responses"][response["$ref"].split("/")[-1]]
    if media_type is None:
        assert "content" not in response
        return jsonschema.Draft202012Validator({"const": ""})
    schema = response["content"][media_type]["schema"]
    return jsonschema.Draft202012Validator({**schema, "components": OPENAPI["components"]})


class Admin:
    def __init__(self, address=ADDRESS, checked=True):
        self.connection = http.client.HTTPConnection(address, timeout=PATIENCE)
        self.checked, self.headers = checked, None

    def __del__(self):
        self.connection.close()

    def ask(self, method, path, body=None, status=200, headers=None):
        """Sends bytes as they are and anything else as JSON. `status` must be the reply's."""
        if body is not None:
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            headers = {"Content-Type": "application/json", **(headers or {})}
        self.connection.request(method, path, body, headers or {})
        response = self.connection.getresponse()
        reply, self.headers = response.read().decode(), response.headers
        assert status in (None, response.status), f"{response.status}: {reply}"
        media_type = self.headers["content-type"] and self.headers.get_content_type()
        if media_type and media_type.endswith("json"):
            reply = json.loads(reply)
        if self.checked:
            route = re.sub(r"^/v1/sessions/.+", "/v1/sessions/{id}", path.split("?")[0])
            _validator(method.lower(), route, response.status, media_type).validate(reply)
        return reply

    def get(self, session_id, status=200):
        return self.ask("GET", path_of(session_id), status=status)

    def put(self, session_id, entry, status=201):
        return self.ask("PUT", path_of(session_id), entry, status)

    def patch(self, session_id, status=200, **event):
        return self.ask("PATCH", path_of(session_id), event, status)

    def delete(self, session_id, status=204):
        return self.ask("DELETE", path_of(session_id), status=status)

    def stats(self):
        return self.ask("GET", "/v1/stats")

    def export(self):
        return self.ask("GET", "/v1/policy")

    def bindings(self):
        """All sessions by id, without what traffic changes."""

        def strip(item):
            if isinstance(item, dict):
                return {k: strip(v) for k, v in item.items() if k not in ("counters", "source")}
            return list(map(strip, item)) if isinstance(item, list) else item

        page = self.ask("GET", "/v1/sessions?limit=1000")
        assert "next" not in page
        return {each["id"]: strip(each) for each in page["sessions"]}


def start(live, policy_path, *args, address=ADDRESS, **options):
    """An instance and a client of it."""
    return live.start(policy_path, "--admin", address, *args, **options), Admin(address)


def call(app_id, host, port):
    """An item of `appSessions` whose rule is for what the server sends from `port`."""
    flow = f"permit out 17 from {SERVER} {port} to 10.45.0.{host} 40000"
    media = {"medCompN": 1, "medType": "AUDIO", "marBwDl": "64 Kbps", "marBwUl": "64 Kbps"}
    media["medSubComps"] = {"1": {"fNum": 1, "fDescs": [flow]}}
    request = {"ueIpv4": f"10.45.0.{host}", "medComponents": {"1": media}}
    return {"id": app_id, "ascReqData": request}


def reload(upf, path, content):
    """Rewrites the policy file, sends SIGHUP, and returns the line that tells what came of it."""

    def outcomes():
        return re.findall(r"reload(?:ed | failed).*\n", upf.stderr)

    earlier = len(outcomes())
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    upf.process.send_signal(signal.SIGHUP)
    return wait_until(lambda: outcomes()[earlier:], "the reload")[0]
