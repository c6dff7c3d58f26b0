"""Published experiments, each run again and set beside its paper."""

from .findings import Finding
from .reproduction import Reproduction, reproduce

__all__ = ["Finding", "Reproduction", "reproduce"]
