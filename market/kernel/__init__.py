"""The compiled clearing kernel. `docs/clearing.md` describes the method."""
