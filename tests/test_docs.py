"""The Python in the README and the manual runs, their commands parse, and their links lead somewhere."""

import re
import shlex

import pytest

from gridbid.cli.app import app
from support import ROOT

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    for code in blocks(page, "python"):
        code = re.sub(r"\.learn\([\d_]+\)", ".learn(1)", code)  # one rollout will do
        exec(compile(code, name_of(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    links = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_commands_parse():
    scripts = [script.replace("\\\n", " ") for page in PAGES for script in blocks(page, "sh")]
    commands = [line for script in scripts for line in script.splitlines() if line.startswith("gridbid ")]
    assert len(commands) > 15
    for command in commands:
        app.parse_args(shlex.split(command, comments=True)[1:], exit_on_error=False)
