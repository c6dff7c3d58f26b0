"""Text for streams that cannot hold every letter, as on Windows or with an ASCII locale."""

import io
import sys


def printable(text: str) -> str:
    """The text with an escape such as `\\u0141` for each letter that standard output lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def escape_what_cannot_be_printed() -> None:
    """Do the same for all that this process prints from now on."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
