"""Checks on actions, made before anything changes."""

import itertools
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.validation import InputError
from .terms import Actions, Player

_ROUNDING = 1e-6  # rescaling a float32 action can overshoot its bound by this much
_GRID_POINTS, _MOST_GRID_AXES = 100, 7


class ActionChecker:
    """Turns what a caller gave into the (runs, players, ...) array of valid actions that a game takes."""

    def __init__(self, players: tuple[Player, ...]) -> None:
        self._players = players
        self.shape: tuple[int, ...] = players[0].action_space.shape or ()
        spaces = [player.action_space for player in players]
        self._counts = np.array([space.n for space in spaces if isinstance(space, Discrete)], dtype=np.uint64)
        self.dtype = np.int64 if len(self._counts) else np.float64

    def __call__(self, actions: Any, runs: int) -> Actions:
        given = _array("actions", actions)
        expected = (runs, len(self._players), *self.shape)
        if given.shape != expected:
            raise InputError(f"actions have shape {given.shape}, but this environment takes {expected}")
        if given.dtype == np.int64 and self.dtype is np.int64:
            # A negative number wraps to a huge one.
            checked, valid = given, given.view(np.uint64) < self._counts
        elif self.dtype is np.int64:
            valid = (given >= 0) & (given < self._counts) & (given == np.floor(given))
            checked = np.where(valid, given, 0).astype(np.int64)
        else:
            checked, valid = given.astype(np.float64).clip(-1.0, 1.0), np.abs(given) <= 1 + _ROUNDING
        if np.count_nonzero(valid) < valid.size:  # several times quicker than `all` on a few numbers
            run, seat = np.argwhere(~valid)[0][:2]
            player = self._players[seat]
            allowed = (
                f"a whole number from 0 to {self._counts[seat] - 1}" if len(self._counts) else "from -1 to 1"
            )
            where = f" in run {run}" if runs > 1 else ""
            raise InputError(
                f"the action of {player.name}{where} is {given[run, seat]}; it must be {allowed}"
            )
        return checked

    def shaped(self, seat: int, action: Any, leading: tuple[int, ...] = ()) -> Actions:
        """One player's action as an array, if it has the right shape. Its range is not checked."""
        place = f"the action of {self._players[seat].name}"
        given = _array(place, action)
        if given.shape != (*leading, *self.shape):
            why = ", with an action for each run" if leading else ""
            raise InputError(
                f"{place} has shape {given.shape}, but must have shape {(*leading, *self.shape)}{why}"
            )
        return given

    def of_one(self, seat: int, action: Any, leading: tuple[int, ...] = ()) -> Actions:
        """One player's valid action, or its action in each of `leading` runs."""
        given = self.shaped(seat, action, leading).reshape(-1, 1, *self.shape)
        return ActionChecker(self._players[seat : seat + 1])(given, len(given)).reshape(
            (*leading, *self.shape)
        )


def grid_of(space: Box | Discrete) -> Actions:
    """All discrete actions, or an even grid of about 100 continuous ones.

    A grid over more than seven axes would be too large, so there it is the diagonal.
    """
    if isinstance(space, Discrete):
        return np.arange(space.n)
    (axes,) = space.shape
    if axes == 1 or axes > _MOST_GRID_AXES:
        return np.linspace(-np.ones(axes), 1, _GRID_POINTS + 1)
    points = np.linspace(-1, 1, round(_GRID_POINTS ** (1 / axes)))
    return np.array(list(itertools.product(points, repeat=axes)))


def _array(place: str, values: Any) -> Actions:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = np.empty(0, dtype=object)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{place} must be numeric and regular in shape, got {values!r:.60}")
    return array
