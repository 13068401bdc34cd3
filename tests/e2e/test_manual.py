# SPDX-License-Identifier: BSD-3-Clause
"""The man page and the completion script, against the help that they must agree with."""

import re
import subprocess

import pytest


@pytest.fixture(scope="module")
def options(flowbind):
    """Each command's options, by its help."""
    listing = flowbind("--help").stdout.partition("Commands:")[2].partition("Options:")[0]
    return {
        command: re.findall(r"^  (--[\w-]+)", flowbind("help", command).stdout, re.MULTILINE)
        for command in re.findall(r"^  (\w+)", listing, re.MULTILINE)
    }


@pytest.fixture
def complete(flowbind, tmp_path):
    script = flowbind("completion").stdout
    script += 'COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))\n'
    script += '_flowbind flowbind "${@: -1}" "${@: -2:1}"; printf "%s\\n" "${COMPREPLY[@]}"'

    def offers(*words):
        command = ["bash", "-c", script, "bash", "flowbind", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert done.stderr == ""
        return set(filter(None, done.stdout.splitlines()))

    return offers


def test_the_man_page_has_every_command_and_option_and_groff_accepts_it(flowbind, options):
    groff = ["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=100n"]
    page = subprocess.run(groff, input=flowbind("manual").stdout, capture_output=True, text=True)
    assert (page.returncode, page.stderr) == (0, "")
    parts = re.split(r"^   (\w+)$", page.stdout, flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2]))
    assert "--policy" in options["replay"]
    assert sections.keys() == options.keys()
    for command, names in options.items():
        assert set(names) <= set(re.findall(r"^       (--[\w-]+)", sections[command], re.MULTILINE))


def test_completion_offers_every_command_and_its_options(complete, options):
    assert complete("") == {*options, "help", "--help", "--version"}
    assert complete("rep") == complete("help", "rep") == {"replay"}
    for command, names in options.items():
        assert complete(command, "--") == {*names, "--help"}


def test_completion_offers_the_values_that_an_option_takes(complete, tmp_path):
    (tmp_path / "my policy.yaml").touch()
    (tmp_path / "state").mkdir()
    assert complete("replay", "--policy", "my") == {"my policy.yaml"}
    assert complete("replay", "--classifier", "a") == {"auto", "acl"}
    assert complete("replay", "--classifier", "=", "s") == {"scan"}
    assert complete("run", "--state", "") == {"state"}
    assert "lo" in complete("run", "--n6", "l")
    assert complete("run", "--duration", "") == set()
    assert complete("audit", "my") == {"my policy.yaml"}
