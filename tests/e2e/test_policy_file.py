# SPDX-License-Identifier: BSD-3-Clause
"""Policy files as people save them, broken ones, and the examples with their schema."""

import json
import re

import jsonschema
import pytest
import yaml

from program import ROOT

EXAMPLES = sorted((ROOT / "config").glob("*.yaml"))
SCHEMA = json.loads((ROOT / "config/policy.schema.json").read_text())
YAML = (ROOT / "config/demo.yaml").read_text().replace("alice", "Zoë-電話-📞")
JSON = json.dumps(yaml.safe_load(YAML), indent=1, ensure_ascii=False)
SESSION = "- {id: %s, context: {ipv4Address: %s}, tunnel: {peer: 192.0.2.10, teid: 1}%s}\n"


def bind(flowbind, data):
    done = flowbind("bind", "--policy", "-", "--json", input=data, text=False)
    assert done.stderr == b""
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def clean(flowbind):
    result = bind(flowbind, YAML.encode())
    assert result["sessions"][0]["id"] == "Zoë-電話-📞"
    return result


@pytest.mark.parametrize("text", [YAML, JSON], ids=["yaml", "json"])
def test_encodings_and_line_ends_do_not_matter(flowbind, clean, text):
    for encoding in "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be":
        for mark, end in ("", "\r"), ("\ufeff", "\r\n"):
            assert bind(flowbind, (mark + text.replace("\n", end)).encode(encoding)) == clean


@pytest.mark.parametrize("pattern, change", [
    (r"(?<=: )\d+(?=,?\n)", lambda m: f'"{m[0]}"'),
    (r'(?<="teid": )\d+', lambda m: f'"{int(m[0]):#x}"'),
    (r"\w+_PREEMPT\w*|[KMG]bps", lambda m: m[0].lower()),
    (r" (?=[KMG]bps)", lambda m: ""),
    (r"permit [^\"]*", lambda m: " " + m[0].upper().replace(" ", "  ")),
    (r"(?<=[^,\s])(?=\n *[\]}])", lambda m: ", // the last"),
])
def test_typed_forms_give_the_same_result(flowbind, clean, pattern, change):
    typed = re.sub(pattern, change, JSON)
    assert typed != JSON and bind(flowbind, typed.encode()) == clean


@pytest.mark.parametrize("body, message", [
    (SESSION % ("a", "10.0.0.1", ",\n   profile: gone"), r":4: sessions\[0\]\.profile: .*gone"),
    (SESSION % ("a", "10.0.0.1", "") + SESSION % ("b", "10.0.0.1", ""),
     r":4: sessions\[1\].*10\.0\.0\.1"),
    (SESSION % ("a", "10.0.0.1", ", count: 2") + SESSION % ("a-1", "10.0.1.1", ""),
     r':4: sessions\[1\]: duplicate id "a-1"'),
    (SESSION % ("a", "255.255.255.250", ", count: 9"), r":3: sessions\[0\]"),
    (SESSION % ("a", "10.0.0.1", ", count: 4000000000"), r"count: .* from 1 to 16777216"),
    ("events:\n- {at: 1, session: b, release: true}\n", r':4: events\[0\].*no session .*"b"'),
    ("events:\n- {at: 1, appSession: b, release: true}\n", r':4: events\[0\].*no app session'),
    ("networkInstances: [{name: a, vlan: 1}, {name: b, vlan: 1}]\n", r":3: networkInstances"),
])
def test_a_broken_policy_exits_2_with_its_place(flowbind, policy_file, body, message):
    path = policy_file("version: 1\nsessions:\n" + body)
    done = flowbind("bind", "--policy", path, status=2)
    assert done.stdout == "" and str(path) in done.stderr and re.search(message, done.stderr)


def test_what_is_no_policy_file_is_named_as_such(flowbind, tmp_path):
    for name, size in ("zeros", 900 << 20), ("huge", 3 << 30):
        with open(tmp_path / name, "wb") as sparse:
            sparse.truncate(size)
    causes = {"gone": "No such file", ".": "Is a directory", "zeros": "binary", "huge": "limit"}
    for name, cause in causes.items():
        assert cause in flowbind("bind", "--policy", tmp_path / name, status=2).stderr


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_loads_without_a_warning_and_fits_the_schema(flowbind, path):
    assert flowbind("bind", "--policy", path).stderr == ""
    jsonschema.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()))), SCHEMA)


@pytest.mark.parametrize("session", [
    {"id": "a", "tunel": {}},
    {"id": "a", "tunnel": {"teid": 0}},
    {"id": "a", "decision": {"qosDecs": {"q": {"gbrDl": "fast"}}}},
    {"id": "a", "eps": {"bearers": [{"qci": 1}]}},
])
def test_the_schema_refuses_what_the_decoder_does(flowbind, policy_file, session):
    policy = {"version": 1, "sessions": [session]}
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(policy)
    assert "sessions[0]." in flowbind("bind", "--policy", policy_file(policy), status=2).stderr


def test_the_manual_names_every_member_of_ours():
    manual = (ROOT / "docs/policy-file.md").read_text()
    ours = [SCHEMA, *(d for d in SCHEMA["definitions"].values() if not d["additionalProperties"])]
    words = set(re.findall(r"[\w$]+", " ".join(re.findall(r"`[^`\n]+`", manual))))
    assert {name for record in ours for name in record["properties"]} - words == set()
