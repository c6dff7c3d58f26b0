"""Values as people read them, in reports and in the terminal."""

import math
from numbers import Integral, Real


def format_cell(value: object) -> str:
    """Numbers to about four significant digits, and never fewer than their whole part."""
    if isinstance(value, list | tuple):
        return ", ".join(
            f"({format_cell(each)})" if isinstance(each, list | tuple) else format_cell(each)
            for each in value
        )
    if isinstance(value, dict):
        return "; ".join(f"{key}: {format_cell(each)}" for key, each in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value) + 0.0
        return (
            ""
            if math.isnan(number)
            else f"{number:,.0f}"
            if abs(number) >= 999.95
            else f"{round(number, 9) + 0.0:.4g}"
        )
    return "" if value is None else str(value)
