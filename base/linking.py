"""Compile helpers once, as part of the function that Python calls.

Numba would optimise a helper again at each level of calls above it, which takes most of its time. Both
pipelines use one hook, so if numba renames it, compiling only gets slower.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.compiler import Compiler


class Helper(Compiler):
    """Leaves optimising to its callers."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = target.codegen().create_library("gridbid")
        optimise = getattr(library, "_optimize_final_module", None)
        library._optimize_final_module = lambda: self.finish(library, optimise)
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)

    def finish(self, library: Any, optimise: Any) -> None:
        pass


class Whole(Helper):
    """Keeps its helpers to itself, or the process that compiled it would call their raw versions instead."""

    def finish(self, library: Any, optimise: Any) -> None:
        for function in library._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith("_ZN"):
                function.linkage = Linkage.internal
        optimise()
