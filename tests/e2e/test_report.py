# SPDX-License-Identifier: BSD-3-Clause
"""The page of `replay --report`."""

import re
from html.parser import HTMLParser

import pytest

from samples import VOICE, at, down, policy_of, rule


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts += [text.strip()] if text.strip() else []

    def after(self, text):
        return self.texts[self.texts.index(text) + 1]


@pytest.fixture
def report(replay, tmp_path):
    def run(policy, frames):
        replay(policy, frames, "--report", tmp_path / "report.html")
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return run


def test_it_counts_rules_flows_and_drops(report):
    page = report(VOICE, [down()] * 1500 + [down(9)] * 20 + [down(ue="10.9.9.9")] * 3)
    counted = ["voice", "no rule", "QFI 2 (5QI 7)", "no-session"]
    assert [page.after(name) for name in counted] == ["1,500", "20", "1,500", "3"]


def test_a_chart_follows_the_rate(report):
    frame = down(size=1250)
    times = [i / 200 for i in range(1000)] + [5 + i / 100 for i in range(500)]
    page = report(VOICE, [at(time, frame) for time in times])
    (line,) = (a["d"] for tag, a in page.tags if tag == "path" and a.get("class") == "downlink")
    grid = [float(a["y1"]) for tag, a in page.tags if tag == "line"]
    labels = [text for text in page.texts if text.endswith("bit/s")]
    assert labels[-1] == "3 Mbit/s"
    rates = [
        3 * (grid[0] - float(y)) / (grid[0] - grid[-1]) for y in re.findall(r"([\d.]+)H", line)
    ]
    assert rates[:30] == pytest.approx([2] * 30, rel=0.1)
    assert rates[-30:] == pytest.approx([1] * 30, rel=0.1)


def test_users_text_stays_text_and_nothing_is_fetched(report):
    name = "</span><script>alert(1)</script>' onclick='x\"&amp;é"
    page = report(policy_of(**{name: rule("permit out ip from any to assigned")}), [down()])
    assert page.after(name) == "1"
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img"}
    assert not {key for _, given in page.tags for key in given} & {"onclick", "src", "href"}


def test_an_empty_capture_still_shows_the_binding(report):
    page = report(VOICE, [])
    assert page.after("voice") == "0" and "Nothing was dropped." in page.texts
