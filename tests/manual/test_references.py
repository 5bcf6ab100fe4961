"""Whatever the manual points at must exist, and so must the pages that other files point at."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_files_and_headings(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []


@each_page
def test_the_modules_in_commands_exist(page):
    modules = re.findall(r"python -m ((?:benchmarks|tests)[\w.]*)", page.read_text("utf-8"))
    assert [name for name in modules if not (ROOT / f"{name.replace('.', '/')}.py").exists()] == []


def test_the_source_files_that_the_mathematics_names_exist():
    text = "".join(page.read_text("utf-8") for page in (ROOT / "docs/mathematics").glob("*.md"))
    names = re.findall(r"`(?:app/)?([\w/]+\.py)`", text)
    assert names
    assert [name for name in names if not any((ROOT / "app").rglob(name))] == []


def test_the_pages_that_other_files_name_exist():
    files = [ROOT / "docker-compose.yml", ROOT / "Dockerfile", ROOT / "Makefile"]
    files += [path for folder in ("app", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    names = {name for file in files for name in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert names
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
