"""The manual's examples run, and its links lead somewhere. Blocks marked `py`, not `python`, are only shown."""

import re
from pathlib import Path

import pytest

import pairbound as pb

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def examples(page):
    """Each is padded, so that a traceback gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    blocks = [block for block in BLOCK.finditer(text) if block[1] == "python"]
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in blocks]


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if examples(page)])
def test_examples_run_without_warnings(name, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for code in examples(PAGES[name]):
        exec(compile(code, str(PAGES[name]), "exec"), namespace)
    assert [str(one.message) for one in recwarn if issubclass(one.category, pb.PhysicsWarning | RuntimeWarning)] == []


@pytest.mark.parametrize("name", PAGES)
def test_relative_links_resolve(name):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(PAGES[name]))
    assert [link for link in links if not resolves(PAGES[name], link)] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {pb.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
