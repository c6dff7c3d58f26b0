"""What would stop someone on Windows from installing the project or running its tests."""

import ast
import re

from support import ROOT

ONLY_POSIX = {"SIGKILL", "SIGSTOP", "SIGHUP", "SIGALRM", "fork", "killpg", "setsid"}


def test_no_test_needs_a_signal_or_a_call_that_windows_lacks():
    used = {
        (path.name, node.attr)
        for path in (ROOT / "tests").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in ONLY_POSIX
    }
    assert used == set()


def test_the_first_pages_say_how_to_install_and_test_without_make():
    pages = [path for name in ("README.md", "CONTRIBUTING.md") if (path := ROOT / name).exists()]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    blocks = [block for block in re.findall(r"```.*?```", text, re.DOTALL) if "make " not in block]
    assert any("pip install" in block and "pytest" in block for block in blocks)
