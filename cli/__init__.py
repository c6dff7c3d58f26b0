"""The `gridbid` command."""

from .app import main

__all__ = ["main"]
