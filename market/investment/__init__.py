"""The economics of building generating capacity: spot gaming, forward trading and long-run load."""

from .forward import Forward, clear_forward
from .load_model import LoadModel, fit_load_model
from .spot import nash_markups

__all__ = ["Forward", "LoadModel", "clear_forward", "fit_load_model", "nash_markups"]
