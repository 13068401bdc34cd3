# SPDX-License-Identifier: BSD-3-Clause
"""An HTTP/2 client, and small stand-ins for an AF, a PCF, a CHF and an NRF, on loopback."""

import itertools
import json
import queue
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlsplit

import h2.config
import h2.connection
import h2.events
import h2.exceptions
import pytest

import sbi_openapi
from live import PATIENCE

SILENCE = object()  # in place of a Reply: the request is never answered
HANG_UP = object()  # the connection is closed


@dataclass
class Reply:
    status: int
    body: object = None
    headers: dict = field(default_factory=dict)

    @property
    def location(self):
        return self.headers["location"]

    @property
    def problem(self):
        assert self.headers["content-type"] == "application/problem+json"
        assert self.body["status"] == self.status
        return self.status, self.body.get("cause")


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict
    body: object


def problem(status, cause=None):
    return Reply(status, {"status": status, "cause": cause})


def _encode(body):
    return body if isinstance(body, bytes) else b"" if body is None else json.dumps(body).encode()


class _Connection:
    def __init__(self, sock, client_side):
        self.socket, self._arriving, self._unsent = sock, {}, {}
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        config = h2.config.H2Configuration(client_side, header_encoding="utf-8")
        self.h2 = h2.connection.H2Connection(config)
        self.h2.initiate_connection()

    def send(self, stream, headers, data):
        self.h2.send_headers(stream, list(headers.items()), end_stream=not data)
        if data:
            self._unsent[stream] = memoryview(data)
        self._flush()

    def _flush(self):
        for stream, data in list(self._unsent.items()):
            while data and (room := min(self.h2.local_flow_control_window(stream), 16384)):
                self.h2.send_data(stream, bytes(data[:room]), end_stream=len(data) <= room)
                self._unsent[stream] = data = data[room:]
            if not data:
                del self._unsent[stream]
        self.socket.sendall(self.h2.data_to_send())

    def messages(self):
        """Yields the stream, headers and decoded body of each message that comes."""
        while data := self.socket.recv(1 << 16):
            for event in self.h2.receive_data(data):
                if isinstance(event, (h2.events.RequestReceived, h2.events.ResponseReceived)):
                    self._arriving[event.stream_id] = dict(event.headers), bytearray()
                elif isinstance(event, h2.events.DataReceived):
                    self._arriving[event.stream_id][1].extend(event.data)
                    self.h2.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
                elif isinstance(event, h2.events.StreamReset):
                    self._unsent.pop(event.stream_id, None)
                elif isinstance(event, h2.events.StreamEnded):
                    headers, body = self._arriving.pop(event.stream_id)
                    yield event.stream_id, headers, json.loads(body) if body else None
            self._flush()


def call(method, uri, body=None, status=None, standard=True, **headers):
    """One request in cleartext. `standard=False` is for what 3GPP's files don't describe."""
    parts = urlsplit(uri)
    head = {":method": method, ":scheme": "http", ":authority": headers.pop("host", parts.netloc)}
    head[":path"] = parts.path + (f"?{parts.query}" if parts.query else "")
    if body is not None:
        head["content-type"] = f"application/{'merge-patch+' * (method == 'PATCH')}json"
    head |= {name.replace("_", "-"): value for name, value in headers.items()}
    with socket.create_connection((parts.hostname, parts.port), PATIENCE) as sock:
        connection = _Connection(sock, client_side=True)
        connection.send(1, head, _encode(body))
        _, reply_headers, reply_body = next(connection.messages())
    reply = Reply(int(reply_headers[":status"]), reply_body, reply_headers)
    assert status in (None, reply.status), reply
    if standard:
        sbi_openapi.check_reply(method, parts.path, reply)
    return reply


class Peer:
    """Answers from `script` while that lasts, and then by `answer`, which here is an AF's."""

    def __init__(self, *script, host="127.0.0.1", port=0, tls=None):
        self.script, self.requests = list(script), queue.Queue()
        self._numbers, self._tls = itertools.count(1), tls
        self._sockets = [socket.create_server((host, port))]
        self.host, self.port = self._sockets[0].getsockname()
        self.root = f"{'https' if tls else 'http'}://{host}:{self.port}"
        threading.Thread(target=self._accept, daemon=True).start()

    def answer(self, request):
        return Reply(204)

    def created(self, request, body):
        return Reply(201, body, {"location": f"{self.root}{request.path}/{next(self._numbers)}"})

    def next(self, method, ending):
        """The next request, which must come and be this one."""
        request = self.requests.get(timeout=PATIENCE)
        assert request.method == method and request.path.endswith(ending), request
        sbi_openapi.check_request(request)
        return request

    def close(self):
        for sock in self._sockets:
            with suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)
            sock.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                sock = self._sockets[0].accept()[0]
                threading.Thread(target=self._serve, args=[sock], daemon=True).start()

    def _serve(self, sock):
        with suppress(OSError, h2.exceptions.StreamClosedError):
            sock = self._tls.wrap_socket(sock, server_side=True) if self._tls else sock
            self._sockets.append(sock)
            connection = _Connection(sock, client_side=False)
            for stream, headers, body in connection.messages():
                target = urlsplit(headers[":path"])
                query = dict(parse_qsl(target.query))
                request = Request(headers[":method"], target.path, query, headers, body)
                reply = self.script.pop(0) if self.script else self.answer
                reply = reply(request) if callable(reply) else reply
                self.requests.put(request)
                if reply is HANG_UP:
                    break
                if reply is not SILENCE:
                    head = {":status": str(reply.status), **reply.headers}
                    connection.send(stream, head, _encode(reply.body))
        sock.close()


class Pcf(Peer):
    def __init__(self, *script, decision=None, **options):
        self.decision = decision or {}
        super().__init__(*script, **options)

    def answer(self, request):
        if request.path.endswith("/sm-policies"):
            return self.created(request, self.decision)
        if request.path.endswith("/app-sessions"):
            return self.created(request, request.body)
        return Reply(200, {}) if request.path.endswith("/update") else Reply(204)


def spending_status(**statuses):
    infos = {name: {"policyCounterId": name, "currentStatus": s} for name, s in statuses.items()}
    return {"statusInfos": infos}


class Chf(Peer):
    def __init__(self, *script, **statuses):
        self.statuses = statuses
        super().__init__(*script)

    def answer(self, request):
        if request.method == "DELETE":
            return Reply(204)
        body = spending_status(**{c: self.statuses[c] for c in request.body["policyCounterIds"]})
        return self.created(request, body) if request.method == "POST" else Reply(200, body)


def search_result(*pcfs):
    """What an NRF answers for these PCFs, of which the last is the best."""
    profiles = []
    for priority, pcf in enumerate(reversed(pcfs)):
        service = {"serviceName": "npcf-smpolicycontrol", "scheme": "http", "priority": priority}
        service["ipEndPoints"] = [{"ipv4Address": pcf.host, "port": pcf.port}]
        profiles.insert(0, {"nfType": "PCF", "nfStatus": "REGISTERED", "nfServices": [service]})
    return Reply(200, {"validityPeriod": 60, "nfInstances": profiles})


@pytest.fixture
def peers(live):
    """peers(Pcf, ...) makes one in the test's namespace, and closes it afterwards."""
    made = []

    def make(kind=Peer, *script, **options):
        made.append(kind(*script, **options))
        return made[-1]

    yield make
    for peer in made:
        peer.close()
