# SPDX-License-Identifier: BSD-3-Clause
"""Runs the manual.

In a `console` block, a line that starts with "$ " is a command, and the lines below it are what it
prints, on either stream. There "..." stands for any text within a line or, alone, for any lines. A
command with nothing below it may print anything. One that prints an error ends in "# exits 2".
The blocks of a page share a folder that has `config`, `build/app/flowbind`, and each block that
follows a comment `<!-- file: NAME -->`. Blocks of other languages, such as `sh`, are not run.
"""

import os
import re
import shutil
import subprocess

import pytest

from program import BINARY, ROOT

BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\s*)?^```(\w*)\n(.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def pattern_of(shown):
    lines = [
        r"(?:.*\n)*?"
        if line.strip() == "..."
        else ".*".join(map(re.escape, line.rstrip().split("..."))) + r" *\n"
        for line in shown.strip("\n").splitlines()
    ]
    return r"\n*" + "".join(lines) + r"\n*"


def check_command(command, shown, folder):
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env={**os.environ, "PATH": f"{folder}/build/app:{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=120,
    )
    status = re.search(r"# exits (\d+)$", command)
    assert done.returncode == (int(status[1]) if status else 0), f"$ {command}\n{done.stdout}"
    if shown.strip():
        assert re.fullmatch(pattern_of(shown), done.stdout), f"$ {command}\n{done.stdout}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.name
)
def test_commands_print_what_the_page_shows(page, tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    (tmp_path / "build/app").mkdir(parents=True)
    (tmp_path / "build/app/flowbind").symlink_to(BINARY)
    for name, language, body in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(body)
        elif language == "console":
            for command, shown in COMMAND.findall(body):
                check_command(command, shown, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []
