"""Imports run one way, and everything reaches the wheel."""

import ast
import graphlib
import subprocess
import sys
import tomllib
from collections import Counter

import pytest

from support import ROOT

BELOW_TRAINING = {"base", "tables", "market", "envs", "agents", "baselines", "reports"}
MAY_IMPORT = {
    "base": set(),
    "agents": set(),
    "tables": {"base"},
    "market": {"base", "tables"},
    "envs": {"base", "tables", "market", "agents"},
    "baselines": {"base", "envs", "agents"},
    "reports": {"base", "market"},
    "training": BELOW_TRAINING,
    "studies": BELOW_TRAINING | {"training"},
    "cli": BELOW_TRAINING | {"training", "studies"},
}
# Within a folder: each part may import those of the rows above it, and no other.
LAYERS = {
    "envs": [
        {"core", "pictures"},
        {"inputs"},
        {"bidders"},
        {"demand_response", "investment", "real_time", "retail", "two_settlement"},
    ],
    "training": [{"storing", "scoring"}, {"running"}, {"comparing"}],
}
ECONOMICS = {
    "cattle",
    "commitment",
    "demand_response",
    "designs",
    "investment",
    "retail",
    "storage",
    "two_settlement",
}


def imported_by(paths):
    """What these modules import, as lists of dotted parts; our own modules count from the root."""
    for path in paths:
        package = list(path.relative_to(ROOT).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                start = package[: len(package) + 1 - node.level] if node.level else []
                module = node.module.split(".") if node.module else []
                yield from ([*start, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    imported = {parts[0] for parts in imported_by((ROOT / folder).rglob("*.py"))}
    assert imported & set(MAY_IMPORT) <= MAY_IMPORT[folder] | {folder}
    assert "gridbid" not in imported
    assert folder == "baselines" or not imported & {"torch", "stable_baselines3"}


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way_within_a_folder(folder):
    allowed = set()
    for layer in LAYERS[folder]:
        for part in layer:
            imported = imported_by((ROOT / folder / part).rglob("*.py"))
            assert {parts[1] for parts in imported if parts[0] == folder} <= allowed | {part}, part
        allowed |= layer
    assert allowed == {path.parent.name for path in (ROOT / folder).glob("*/__init__.py")}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too."""
    paths = [path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")]
    names = {
        path.relative_to(ROOT).with_suffix("").as_posix().removesuffix("/__init__"): path for path in paths
    }
    graph = {}
    for name, path in names.items():
        longest = (
            max(
                (each for n in range(len(parts)) if (each := "/".join(parts[: n + 1])) in names),
                key=len,
                default=name,
            )
            for parts in imported_by([path])
        )
        graph[name] = set(longest) - {name}
    assert "training/running/seating" in graph["training/running/trained"]
    graphlib.TopologicalSorter(graph).prepare()


def test_no_folder_of_envs_is_crowded():
    counts = Counter(path.parent for path in (ROOT / "envs").glob("*/**/*.py"))
    assert max(counts.values()) <= 18


def test_the_core_of_the_market_knows_no_market_s_economics():
    core = [path for path in (ROOT / "market").glob("*.py") if path.name != "__init__.py"]
    imported = imported_by([*core, *(ROOT / "market/kernel").glob("*.py")])
    assert not {parts[1] for parts in imported if parts[0] == "market"} & ECONOMICS


def test_only_environments_stand_at_the_top_of_envs():
    assert {path.name for path in (ROOT / "envs").glob("*.py") if "_v" not in path.name} == {"__init__.py"}


def test_every_package_and_data_file_is_listed():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert set(setup["package-dir"].values()) == {*MAY_IMPORT, "package"}
    files = {
        path
        for folder in setup["package-dir"].values()
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    packages = {path.parent for path in files if path.suffix == ".py"}
    names = {".".join(["gridbid", *path.relative_to(ROOT).parts]) for path in packages}
    assert {name.removesuffix(".package") for name in names} == set(setup["packages"])
    data = {
        path
        for package in packages
        for pattern in setup["package-data"]["*"]
        for path in package.glob(pattern)
    }
    assert {path for path in files if path.suffix != ".py"} == data


@pytest.mark.slow
def test_the_root_package_registers_the_ids_and_loads_nothing_heavy(tmp_path):
    code = (
        "import sys, gridbid, gymnasium; gymnasium.make('gridbid/DayAhead-v0'); "
        "print(gridbid.__version__, {'torch', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert done.stdout == f"{version} set()\n", done.stderr
