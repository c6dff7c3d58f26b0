"""What `render` shows of a market, as text and as a picture."""

from ...base.colours import BLUE, COLOURS, GREEN, ORANGE, PURPLE, SKY, VERMILION

__all__ = ["BLUE", "COLOURS", "GREEN", "MOST_NAMED", "ORANGE", "PURPLE", "SKY", "VERMILION"]

MOST_NAMED = 14  # buses or players that a picture or a text names one by one


def period_name(minutes: int) -> str:
    return "Hour" if minutes == 60 else "Period"
