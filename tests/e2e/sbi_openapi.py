# SPDX-License-Identifier: BSD-3-Clause
"""Holds what flowbind sends on the SBI against 3GPP's OpenAPI files.

The files are 3GPP's and not part of the project. With FLOWBIND_OPENAPI naming a folder of those of
Release 18, every request and reply in the tests of the services is checked on its way.
"""

import functools
import os
import re
from pathlib import Path

import jsonschema
import yaml

FOLDER = os.environ.get("FLOWBIND_OPENAPI")
AUTHORIZATION = "TS29514_Npcf_PolicyAuthorization.yaml"
SM_POLICY = "TS29512_Npcf_SMPolicyControl.yaml"
SPENDING = "TS29594_Nchf_SpendingLimitControl.yaml"
NEF = "TS29122_AsSessionWithQoS.yaml"
APIS = {
    "/npcf-policyauthorization/v1": AUTHORIZATION,
    "/npcf-smpolicycontrol/v1": SM_POLICY,
    "/nchf-spendinglimitcontrol/v1": SPENDING,
    "/nbsf-management/v1": "TS29521_Nbsf_Management.yaml",
    "/nnrf-disc/v1": "TS29510_Nnrf_NFDiscovery.yaml",
    "/3gpp-as-session-with-qos/v1": NEF,
}
# The paths of callbacks, with the API and the collection whose POST defines them.
CALLBACKS = {
    "/af|/callbacks/v1/app-sessions": (AUTHORIZATION, "/app-sessions"),
    "/callbacks/v1/sm-policies": (SM_POLICY, "/sm-policies"),
    "/callbacks/v1/spending-limits": (SPENDING, "/subscriptions"),
    "/as": (NEF, "/{scsAsId}/subscriptions"),
}


def _as_json_schema(node, name):
    """Makes references absolute, and `nullable` a choice."""
    if isinstance(node, list):
        return [_as_json_schema(item, name) for item in node]
    if not isinstance(node, dict):
        return node
    node = {str(key): _as_json_schema(value, name) for key, value in node.items()}
    if isinstance(reference := node.get("$ref"), str):
        node["$ref"] = "api:///" + (name if reference.startswith("#") else "") + reference
    return {"anyOf": [{"type": "null"}, node]} if node.pop("nullable", False) else node


@functools.cache
def _document(name):
    name = name.rsplit("/", 1)[-1]
    text = (Path(FOLDER) / name).read_text(encoding="utf-8").replace("\t", " ")
    return _as_json_schema(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), name)


@functools.cache
def _resolver():
    return jsonschema.RefResolver("", {}, handlers={"api": _document})


def _follow(node):
    return _resolver().resolve(node["$ref"])[1] if "$ref" in node else node


def _operation(method, path):
    for start, (name, collection) in CALLBACKS.items():
        if re.match(f"({start})(/|$)", path):
            callbacks = _document(name)["paths"][collection]["post"]["callbacks"].values()
            ending = "" if name == NEF else path[path.rindex("/") :]
            return next(v["post"] for c in callbacks for k, v in c.items() if k.endswith(ending))
    root = next(root for root in APIS if root in path)
    for template, operations in _document(APIS[root])["paths"].items():
        if re.fullmatch(re.sub(r"\{.*?\}", "[^/]+", template), path.split(root)[1]):
            return operations[method.lower()]
    raise AssertionError(f"3GPP has no {method} {path}")


def _check_content(description, message):
    content = _follow(description).get("content", {})
    if message.body is not None:
        schema = content[message.headers["content-type"]]["schema"]
        jsonschema.Draft4Validator(schema, resolver=_resolver()).validate(message.body)


def check_request(request):
    if not FOLDER:
        return
    operation = _operation(request.method, request.path)
    assert request.body is not None or not operation.get("requestBody", {}).get("required")
    _check_content(operation.get("requestBody", {}), request)
    parameters = [p for p in map(_follow, operation.get("parameters", [])) if p["in"] == "query"]
    assert {p["name"] for p in parameters if p.get("required")} <= request.query.keys()
    assert request.query.keys() <= {p["name"] for p in parameters}


def check_reply(method, path, reply):
    if not FOLDER:
        return
    description = _follow(_operation(method, path)["responses"][str(reply.status)])
    _check_content(description, reply)
    for name, header in description.get("headers", {}).items():
        assert name.lower() in reply.headers or not header.get("required")
