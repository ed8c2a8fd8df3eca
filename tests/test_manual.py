"""The manual's links lead somewhere."""

import re
from pathlib import Path

import pytest

from editor.ui.guide import anchor_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    return set(map(anchor_of, re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_each_link_leads_to_a_file_and_a_heading_in_it(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), f"There is no {name}"
        assert not anchor or anchor in anchors(target), f"{target.name} has no #{anchor}"
