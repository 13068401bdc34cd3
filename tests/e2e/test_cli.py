# SPDX-License-Identifier: BSD-3-Clause
"""The command line that all commands share."""

import re


def test_the_version_is_printed(flowbind):
    assert re.match(r"flowbind \d+\.\d+\.\d+", flowbind("--version").stdout)


def test_help_goes_to_standard_output(flowbind):
    done = flowbind("--help")
    assert "usage: flowbind" in done.stdout.lower()
    assert done.stderr == ""


def test_an_unknown_command_is_bad_usage(flowbind):
    done = flowbind("frobnicate", status=2)
    assert "frobnicate" in done.stderr
    assert done.stdout == ""


def test_results_that_cannot_be_written_are_a_failure(flowbind):
    with open("/dev/full", "w") as full:
        done = flowbind("--help", stdout=full, status=1)
    assert "No space left" in done.stderr
