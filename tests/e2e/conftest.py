# SPDX-License-Identifier: BSD-3-Clause
"""Fixtures of the end-to-end tests, which drive the built program as a user would."""

import itertools
import json
import os
from pathlib import Path

import pytest

from live import live  # noqa: F401
from packets import write_pcap
from program import Program
from sbi_peers import peers  # noqa: F401


@pytest.fixture(scope="session")
def flowbind():
    return Program()


@pytest.fixture(scope="session")
def corpus():
    """The folder of public captures and bodies. Tests that use it are skipped without it."""
    folder = os.environ.get("FLOWBIND_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FLOWBIND_CORPUS names no folder")
    return Path(folder).resolve()


@pytest.fixture
def policy_file(tmp_path):
    """Writes a policy, given as a dict or as YAML text, and returns its path."""
    numbers = itertools.count(1)

    def write(policy):
        is_text = isinstance(policy, str)
        path = tmp_path / f"policy{next(numbers)}.{'yaml' if is_text else 'json'}"
        path.write_text(policy if is_text else json.dumps(policy), encoding="utf-8")
        return path

    return write


@pytest.fixture
def replay(flowbind, policy_file, tmp_path):
    """Replays frames, or a capture's path, against a policy as policy_file takes it."""

    def run(policy, frames, *args):
        capture = frames if isinstance(frames, Path) else write_pcap(tmp_path / "in.pcap", frames)
        return flowbind.replay(policy_file(policy), capture, tmp_path, *args)

    return run
