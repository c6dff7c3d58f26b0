"""Users' classes, named as `package.module:Class`."""

import importlib
import os
import re
import sys
from typing import Any

from .validation import InputError


def is_import_path(name: str) -> bool:
    """Whether `name` is meant as `package.module:Class`, so that using it runs someone's code."""
    return ":" in name


def imported(what: str, path: str, base: type, base_name: str) -> Any:
    """The subclass of `base` that `path` names, from an installed module or one under the current folder."""
    if not re.fullmatch(r"\w+(\.\w+)*:\w+", path):
        raise InputError(f"{what} {path!r} should be written as package.module:Class")
    module_name, class_name = path.split(":")
    sys.path.append(here := os.getcwd())  # an installed command does not look in the current folder
    try:
        module = importlib.import_module(module_name)
    except ImportError as error:
        raise InputError(f"{what} {path}: {error}") from None
    finally:
        del sys.path[-1 - sys.path[::-1].index(here)]
    kind = getattr(module, class_name, None)
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{what} {path}: {module_name} has no subclass of {base_name} by that name")
    return kind
