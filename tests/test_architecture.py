"""Imports run one way, and everything reaches the wheel."""

import ast
import tomllib

import pytest

from support import ROOT

MAY_IMPORT = {
    "market": set(),
    "agents": set(),
    "envs": {"market"},
    "baselines": {"market", "envs", "agents"},
    "training": {"market", "envs", "agents", "baselines"},
    "studies": {"market", "envs", "agents", "baselines", "training"},
    "cli": {"market", "envs", "agents", "baselines", "training", "studies"},
}


def imported_by(folder):
    """The top-level names that a folder's modules import: sibling folders and outside libraries."""
    for path in (ROOT / folder).rglob("*.py"):
        package = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, len(package) + 1):
                yield from (
                    [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)
                )


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    imported = set(imported_by(folder))
    assert imported & set(MAY_IMPORT) <= MAY_IMPORT[folder] | {folder}
    assert "gridbid" not in imported
    assert folder == "baselines" or not imported & {"torch", "stable_baselines3"}


def test_every_package_and_data_file_is_listed():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    files = {
        path
        for folder in MAY_IMPORT
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    packages = {path.parent for path in files if path.suffix == ".py"}
    assert {".".join(["gridbid", *path.relative_to(ROOT).parts]) for path in packages} == set(
        setup["packages"]
    )
    data = {
        path
        for package in packages
        for pattern in setup["package-data"]["*"]
        for path in package.glob(pattern)
    }
    assert {path for path in files if path.suffix != ".py"} == data
