"""The variables of a MATLAB .mat file.

SciPy's reader can crash the interpreter on a damaged file. So this module runs it in a child process, by
running itself as a script, and takes the numbers back as JSON.
"""

import io
import json
import subprocess
import sys
from typing import Any

_TIME_LIMIT = 60


def mat_variables(data: bytes) -> dict[str, Any] | None:
    """Structs as dicts, arrays of numbers or text as lists, and the rest as None. None if unreadable."""
    command = [sys.executable, "-P", __file__]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=_TIME_LIMIT, check=True)
    except subprocess.SubprocessError:
        return None
    return json.loads(child.stdout)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(field) for name, field in value.items()}
    if hasattr(value, "dtype"):
        if value.dtype.kind == "O" and value.ndim:
            return [_plain(each) for each in value]
        return value.real.tolist() if value.dtype.kind in "biufcU" else None
    return value if isinstance(value, int | float | str) else None


if __name__ == "__main__":
    from scipy.io import loadmat

    json.dump(_plain(loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)), sys.stdout)
