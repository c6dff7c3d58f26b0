"""Machine code is kept between processes, but never outlives the source that it was compiled from."""

import dis
import importlib
import os
import pkgutil
import subprocess
import sys
import types

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import gridbid.envs
import gridbid.market

pytestmark = pytest.mark.slow

FILES = {
    "rates.py": "TAX = {tax}\n",
    "helpers.py": "from gridbid.base.jit import inner\n@inner\ndef fee(x):\n    return x + {fee}\n",
    "middle.py": (
        "from gridbid.base.jit import inlined\nfrom .helpers import fee\n"
        "@inlined\ndef with_fee(x):\n    return fee(x)\n"
    ),
    "bills.py": (
        "from gridbid.base.jit import compiled\nfrom .middle import with_fee\nfrom .rates import TAX\n"
        "@compiled\ndef bill(x):\n    return with_fee(x) * TAX\n"
    ),
}


def test_a_changed_helper_or_constant_in_another_file_is_compiled_again(tmp_path):
    (tmp_path / "shop").mkdir()

    def bill_and_cache_hits(**values):
        for name, text in FILES.items():
            file, source = tmp_path / "shop" / name, text.format(**values)
            if not file.exists() or file.read_text() != source:
                file.write_text(source)
        code = "from shop.bills import bill; print(bill(10), sum(bill.stats.cache_hits.values()))"
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
        ).split()

    assert bill_and_cache_hits(fee=1, tax=2) == ["22", "0"]
    assert bill_and_cache_hits(fee=1, tax=2) == ["22", "1"]
    assert bill_and_cache_hits(fee=5, tax=2) == ["30", "0"]
    assert bill_and_cache_hits(fee=5, tax=3) == ["45", "0"]


def compiled_functions():
    for package in (gridbid.market, gridbid.envs):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            members = vars(importlib.import_module(found.name)).values()
            yield from (each.py_func for each in members if isinstance(each, Dispatcher))


def is_in_the_key(value):
    if isinstance(value, types.ModuleType):
        return not value.__name__.startswith("gridbid")
    if isinstance(value, type) and issubclass(value, tuple):
        return True
    if getattr(value, "__module__", None) == "gridbid.base.pointers":  # its source is in every key
        return True
    is_foreign = callable(value) and not (getattr(value, "__module__", None) or "").startswith("gridbid")
    return is_foreign or isinstance(value, Dispatcher | int | float | tuple | np.dtype | np.ndarray)


def test_compiled_code_uses_only_what_the_key_of_its_cache_covers():
    used = {
        (function.__module__, step.argval): function.__globals__[step.argval]
        for function in compiled_functions()
        for step in dis.get_instructions(function)
        if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__
    }
    assert len(used) > 50
    elsewhere = {name: value for name, value in used.items() if getattr(value, "__module__", None) != name[0]}
    assert [name for name, value in elsewhere.items() if not is_in_the_key(value)] == []


def test_fresh_and_cached_code_give_the_same_bits(tmp_path):
    (tmp_path / "sums.py").write_text(
        "from gridbid.base.jit import compiled, inner\n"
        "@inner\ndef add(x):\n    total = 0.0\n    for k in range(len(x)):\n"
        + "        total += x[k] / (1 + x[k] * x[k])\n" * 60  # too long to be inlined
        + "    return total\n@compiled\ndef twice(x):\n    return add(x) + add(x[1:])\n"
    )
    code = (
        "import numpy, sums; print([sums.twice(numpy.sin(numpy.arange(n))).hex() for n in range(500, 520)])"
    )
    fresh, cached = (subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) for _ in range(2))
    assert fresh == cached
