# SPDX-License-Identifier: BSD-3-Clause
"""The listener of the policy services: TLS, the token, limits, reloads and what survives a kill."""

import json
import signal
import socket
import ssl
import subprocess

import pytest

from live import NULL_PORTS, PATIENCE
from sbi_peers import Chf, Pcf, call, spending_status
from sbi_rig import ALLOCATED, APP_SESSIONS, BINDINGS, SBI, SUBSCRIPTIONS, SUPI, UE, admin
from sbi_rig import app_request, five_qi, media, notify, policy, rule, session, start, wait_for_5qi
from test_sbi_chf import COUNTERS, pending
from test_sbi_nef import GOLD, flows, subscription

DISCOVER = f"{BINDINGS}?ipv4Addr={UE}"


def certificate(folder, name):
    path = folder / f"{name}.pem"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    command += ["-nodes", "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    path.write_bytes(subprocess.check_output([*command, "-keyout", "-"], stderr=subprocess.DEVNULL))
    return path


def tls_with(path):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    context.set_alpn_protocols(["h2"])
    return context


def test_tls_is_served_and_a_peers_certificate_is_checked(live, policy_file, peers, tmp_path):
    ours, strange = certificate(tmp_path, "ours"), certificate(tmp_path, "strange")
    untrusted = peers(Pcf, tls=tls_with(strange))
    misnamed = peers(Pcf, tls=tls_with(ours), host="127.0.0.2")
    good = peers(Pcf, tls=tls_with(ours), decision=rule())
    pcfs = [{"uri": pcf.root} for pcf in (untrusted, misnamed, good)]
    path = policy_file(policy(session(), services={"pcfs": pcfs, "caFile": str(ours)}))
    upf = start(live, path, "--sbi-cert", ours)
    assert good.next("POST", "/sm-policies").body["notificationUri"].startswith("https://")
    wait_for_5qi(upf, 1)
    assert untrusted.requests.empty() and misnamed.requests.empty()
    upf.wait_for("self-signed certificate")
    upf.wait_for("IP address mismatch")

    curl = ["curl", "-sSf", "--noproxy", "*", "--cacert", ours, DISCOVER.replace("http", "https")]
    assert json.loads(subprocess.check_output(curl))["supi"] == SUPI


def test_the_token_rule_holds(live, policy_file, tmp_path):
    path, token = policy_file(policy(session())), tmp_path / "token"
    refused = live.start(path, "--sbi", "0.0.0.0:7777", ports=NULL_PORTS, ready=False)
    refused.wait(2)
    assert "--token-file" in refused.stderr

    token.write_text("a-long-enough-secret\n")
    live.start(path, "--sbi", "0.0.0.0:7777", "--token-file", token, ports=NULL_PORTS)
    call("GET", DISCOVER, status=401)
    call("POST", APP_SESSIONS, app_request(), 401, authorization="Bearer a-guess")
    bearer = {"authorization": "Bearer a-long-enough-secret", "host": "upf.example.org:7777"}
    created = call("POST", APP_SESSIONS, app_request(), 201, **bearer)
    assert created.location.startswith("http://upf.example.org:7777/")


def test_the_limits_hold_and_a_stalled_client_holds_up_no_one(live, policy_file):
    start(live, policy_file(policy(session())))
    with socket.create_connection(("127.0.0.1", 7777), PATIENCE) as stalled:
        stalled.sendall(b"PRI * HTTP/2.0\r\n")
        for status, body, headers in [
            (403, app_request(), {"host": "example.org"}),
            (403, app_request(), {"origin": "http://example.org"}),
            (415, app_request(), {"content_type": "text/plain"}),
            (413, b" " * ((4 << 20) + 1), {}),
            (400, b'{"ascReqData":' + b"[" * 100 + b"]" * 100 + b"}", {}),
            (431, app_request(), {"padding": "x" * 17000}),
        ]:
            call("POST", APP_SESSIONS, body, status, standard=False, **headers)
        call("GET", f"{SBI}/nudr-dr/v1", status=404, standard=False)
        assert call("PUT", BINDINGS, {}, 405, standard=False).headers["allow"]
        call("GET", DISCOVER, status=200)
    with socket.create_connection(("127.0.0.1", 7777), PATIENCE) as old:
        call("GET", DISCOVER, status=200)  # by now the server has accepted, and heard nothing
        old.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert b"--http2-prior-knowledge" in old.recv(1000)


@pytest.mark.parametrize(
    "services, options, complaint",
    [
        ({"chf": "http://127.0.0.1:9"}, [], "add --sbi"),
        ({"pcfs": [{"uri": "pcf:7777"}]}, ["--sbi", "7777"], "services.pcfs[0].uri"),
        ({"caFile": "/nonexistent"}, ["--sbi", "7777"], "services.caFile: /nonexistent"),
        ({}, ["--sbi", "7777", "--sbi-cert", "/dev/null"], "PEM certificate"),
    ],
)
def test_bad_settings_are_refused_at_the_start(live, policy_file, services, options, complaint):
    path = policy_file(policy(services=services))
    upf = live.start(path, *options, ports=NULL_PORTS, ready=False)
    upf.wait(2)
    assert complaint in upf.stderr


def test_a_reload_brings_new_peers_and_keeps_what_the_services_made(live, policy_file, peers):
    pcf, path = peers(Pcf, decision=rule("video", 2, 6000)), policy_file(policy(session()))
    upf = start(live, path)
    call("POST", APP_SESSIONS, app_request(), 201)
    path.write_text(json.dumps(policy(services={"nrf": "nowhere"})))
    upf.process.send_signal(signal.SIGHUP)
    upf.wait_for("services.nrf")
    path.write_text(json.dumps(policy(session(), services={"pcfs": [{"uri": pcf.root}]})))
    upf.process.send_signal(signal.SIGHUP)
    wait_for_5qi(upf, 2, port=6000)
    assert five_qi(upf) == 1


def test_what_was_acknowledged_is_there_after_a_kill(live, policy_file, peers, tmp_path):
    af, pcf, chf = peers(), peers(Pcf), peers(Chf, data="fine")
    members = {"authorization": GOLD, "policyCounters": COUNTERS, "services": {"chf": chf.root}}
    arguments = policy_file(policy(session(pcf=pcf.root), **members)), "--state", tmp_path / "state"
    upf = start(live, *arguments)
    context, limits = pcf.next("POST", "/sm-policies").body, chf.next("POST", "/subscriptions").body
    gone = call("POST", APP_SESSIONS, app_request(medComponents=media(1, "VIDEO", 1)), 201)
    kept = call("POST", APP_SESSIONS, app_request(af, [ALLOCATED], sponId="acme"), 201)
    af.next("POST", "/notify")
    standing = call("POST", SUBSCRIPTIONS, subscription(anyUeInd=True, flowInfo=flows(7000)), 201)
    theirs = {"ipv4Addr": "10.46.0.1", "dnn": "ims", "snssai": {"sst": 1}, "pcfFqdn": "a.example"}
    binding = call("POST", BINDINGS, theirs, 201)
    notify(context, rule("video", 4, 6000), 204)
    call("POST", gone.location + "/delete", status=204)
    call("POST", limits["notifUri"] + "/notify", pending("low", spent=3600), 204)
    before = admin("GET", "sessions/alice")["flows"]
    upf.kill()

    upf = start(live, *arguments)
    assert admin("GET", "sessions/alice")["flows"] == before
    assert [five_qi(upf, port) for port in (5004, 6000, 7000, 1)] == [1, 4, 3, 8]
    assert call("GET", kept.location).body == kept.body
    assert call("GET", standing.location).body == standing.body
    assert call("GET", f"{BINDINGS}?ipv4Addr=10.46.0.1").body == binding.body
    call("GET", gone.location, status=404)
    notify(context, {"pccRules": {"video": None}}, 204)
    call("POST", limits["notifUri"] + "/notify", pending("low", spent=0.5), 204)
    upf.kill()

    upf = start(live, *arguments)
    wait_for_5qi(upf, 7, port=6000)
    call("POST", limits["notifUri"] + "/notify", spending_status(data="fine"), 204)
    upf.stop()

    start(live, *arguments)
    admin("DELETE", "sessions/alice")
    pcf.next("POST", "/sm-policies/1/delete")
    chf.next("DELETE", "/subscriptions/1")
    assert af.next("POST", "/terminate").body["resUri"] == kept.location
