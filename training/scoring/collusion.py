"""Signs of collusion in frozen policies, after Calvano, Calzolari, Denicolo and Pastorello (2020).

    gain = (profit - Nash) / (joint maximum - Nash)

A high gain alone shows no collusion: learners may merely have failed to compete. So each seat is also forced
into one best response, to see whether its rivals make it pay for that.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ...agents.agent import best_actions
from ...base.arrays import Flags, Floats
from ...base.validation import Finite, InputError, record
from ...envs import Game, Simulation
from ...envs.core.footprint import check_batch
from ...envs.core.terms import Actions, Info
from .ground_truth import action_grid
from .policies import PolicyMaker, actions_of
from .profit_range import ProfitLevel, joint_maximum_of, nash_of
from .scorer import SCORING, derived_seeds

USUAL_EPISODES = 8
NOBODY = "nobody"  # the deviator on the undisturbed path

_SETTLING = 50  # steps before the deviation
_SHOWN = range(-2, 26)  # the steps of `paths`, counted from the deviation
_USUAL_DISCOUNT, _NEGLIGIBLE_WEIGHT = 0.95, 1e-3
_ROUNDING = 1e-9


@record
class CollusionSettings:
    """See `docs/collusion.md`. `nash` and `joint_maximum` are all seats' profit in one step."""

    episodes: Annotated[int, Field(ge=1, le=10_000)] = USUAL_EPISODES
    discount: Annotated[float, Field(gt=0, le=0.999)] | None = None
    nash: Finite | None = None
    joint_maximum: Finite | None = None

    def __post_init__(self) -> None:
        if self.nash is not None and self.joint_maximum is not None and self.joint_maximum <= self.nash:
            raise InputError(
                f"joint_maximum is {self.joint_maximum:g}, but must be above nash, {self.nash:g}"
            )


@dataclass(frozen=True, eq=False)
class Collusion:
    """What frozen policies earn, and how they answer a deviation. `definition` says how far to trust it.

    Args:
        gains: a row for each seed: all seats' `profit` in a step, `nash`, `joint_maximum` and `gain`.
        deviations: a row for each episode and seat that had a better action: what it won `at_once`, the
            `discounted` change in its profit from then on, that step included, and whether it `lost`.
        paths: a row for each seed, `deviator` ("nobody" if undisturbed), `step` from the deviation and
            `agent`: its `action`, `profit` and entries of `info`, as means over the episodes.
        basis: of "nash" and "joint_maximum": "exact", "approximate", "local search", "given" or "unknown".
    """

    gains: pd.DataFrame
    deviations: pd.DataFrame
    paths: pd.DataFrame
    basis: dict[str, str]
    definition: str

    @property
    def gain(self) -> float:
        """The mean over seeds. NaN if it is unknown."""
        return float(self.gains["gain"].mean(skipna=False))

    @property
    def share_lost(self) -> float:
        """Of the deviations. NaN if every seat was playing its best response already."""
        return float(self.deviations["lost"].mean())


class Trial(NamedTuple):
    """Episodes played undisturbed, and then once more for each seat that deviates."""

    seeds: list[int]  # of the policies; each plays the same number of episodes
    totals: Floats  # (3, seeds): the profit, Nash and the joint maximum
    deviated: Flags  # (seats, seeds, episodes)
    change: Floats  # (2, seats, seeds, episodes): in the deviator's profit, at once and discounted
    paths: Info  # each (seeds, 1 + seats, steps, seats)


class CollusionProbe:
    """Tries policies in one repeated game."""

    def __init__(self, game: Game[Any], settings: CollusionSettings) -> None:
        if len(game.players) < 2:
            raise InputError(f"collusion needs two seats or more, and this {game.name} has one")
        if game.terminates or (game.discount and not game.repeats):
            cause = "it comes to an end" if game.terminates else "an action changes what later ones can earn"
            raise InputError(f"collusion is measured in repeated games, and {game.name} is not one: {cause}")
        check_batch(game, settings.episodes * (1 + len(game.players)), name="episodes x (seats + 1)")
        self.game, self.settings = game.for_scoring(), settings
        self.discount = settings.discount or (game.discount if 0 < game.discount < 1 else _USUAL_DISCOUNT)
        self.length = max(math.ceil(math.log(_NEGLIGIBLE_WEIGHT, self.discount)), _SHOWN.stop)

    @cached_property
    def profit_range(self) -> dict[str, ProfitLevel]:
        nash = _given("Nash profit", self.settings.nash) or nash_of(self.game)
        most = _given("joint maximum", self.settings.joint_maximum) or joint_maximum_of(
            self.game, nash.profile
        )
        return {"nash": nash, "joint_maximum": most}

    def try_out(self, make_policy: PolicyMaker, seeds: Sequence[int], game: Game[Any] | None = None) -> Trial:
        """Each of `seeds` has its own noise; see `episode_seeds`. `game` may differ in what it shows."""
        noise, seats = self.episode_seeds(seeds), len(self.game.players)
        by_path = (1 + seats, len(seeds), self.settings.episodes)
        policy = make_policy(noise * (1 + seats))
        simulation = Simulation(game or self.game, math.prod(by_path), _SETTLING + self.length)
        observation, own = simulation.reset(noise * (1 + seats)), np.arange(seats)
        profit, change, shown = np.zeros(len(seeds)), np.zeros((2, seats, *by_path[1:])), []
        for step in range(-_SETTLING, self.length):
            actions = simulation.check(actions_of(policy, observation, simulation), simulation.runs)
            if step == 0:
                actions, deviated = _with_deviations(simulation, actions)
            observation, reward, _, _, info = simulation.step(actions)
            if step >= 0:
                earned = reward.reshape(*by_path, seats)
                profit += earned[0].sum(axis=2).mean(axis=1) / self.length
                weights = np.array([step == 0, self.discount**step])
                change += np.multiply.outer(weights, (earned[1:] - earned[0])[own, :, :, own])
            if step in _SHOWN:
                noted = _columns(actions) | {"profit": reward} | {k: info[k] for k in self.game.player_info}
                shown.append({key: each.reshape(*by_path, seats).mean(axis=2) for key, each in noted.items()})
        paths = {key: np.stack([each[key] for each in shown], axis=2).swapaxes(0, 1) for key in shown[0]}
        ends = [
            self._total(each, noise).reshape(len(seeds), -1).mean(axis=1)
            for each in self.profit_range.values()
        ]
        return Trial(
            list(seeds), np.array([profit, *ends]), deviated.reshape(change.shape[1:]), change, paths
        )

    def episode_seeds(self, seeds: Sequence[int]) -> list[int]:
        """The noise that policies are scored on, seed by seed."""
        return [each for seed in seeds for each in derived_seeds(seed, SCORING, self.settings.episodes)]

    def summary(self, trials: Sequence[Trial]) -> Collusion:
        names = np.array([player.name for player in self.game.players])
        gains = pd.concat(map(_gains, trials), ignore_index=True)
        unit = self.game.step_name
        said = [
            f"Profits are all seats' together, as means per {unit} over {self.settings.episodes:,} fresh "
            f"episodes for each seed, with learning frozen. Play settles for {_SETTLING} {unit}s, and the "
            f"next {self.length:,} count. To deviate, a seat plays the best response to its rivals' actions "
            "in the first of these, and then follows its policy again. It lost if its profits, discounted "
            f"by {self.discount:g} a {unit}, fell below those of the undisturbed path on the same noise.",
            *(each.how for each in self.profit_range.values()),
        ]
        if (gains["gain"].isna() & gains["nash"].notna()).any():
            said.append("That maximum is not above the Nash profit, so the gain is not defined.")
        return Collusion(
            gains,
            pd.concat([_deviations(trial, names) for trial in trials], ignore_index=True),
            pd.concat([_paths(trial, names) for trial in trials], ignore_index=True),
            {name: each.basis for name, each in self.profit_range.items()},
            " ".join(said),
        )

    def _total(self, level: ProfitLevel, noise: list[int]) -> Floats:
        """All seats' mean profit in each episode, over the steps that count."""
        if level.profile is None:
            return np.full(len(noise), level.given)
        skipped, counted = (0, 1) if self.game.repeats else (_SETTLING, self.length)
        simulation = Simulation(self.game, len(noise), skipped + counted)
        simulation.reset(noise)
        actions = np.repeat(level.profile[None], len(noise), axis=0)
        totals = [simulation.step(actions).reward.sum(axis=1) for _ in range(skipped + counted)]
        return np.mean(totals[skipped:], axis=0)


def _given(name: str, profit: float | None) -> ProfitLevel | None:
    return None if profit is None else ProfitLevel("given", f"The {name} was given.", given=profit)


def _with_deviations(simulation: Simulation, planned: Actions) -> tuple[Actions, Flags]:
    """In the runs of its own path, each seat takes its best action. Also, where that is a better one."""
    game, actions, deviated = simulation.game, planned.copy(), []
    by_path = planned.reshape(1 + len(game.players), -1, *planned.shape[1:])
    if not np.allclose(by_path, by_path[0], atol=1e-4):
        warnings.warn(
            "these policies act differently on the same noise, so the paths differ by more than the "
            "deviation; an Agent that draws from its own `uniform` does not",
            stacklevel=2,
        )
    earned = game.step(simulation.state, planned, simulation.chance).reward
    path = np.arange(simulation.runs) // by_path.shape[1]
    for seat in range(len(game.players)):
        rows, grid = path == 1 + seat, action_grid(game, seat)
        payoffs = simulation.part(rows).payoffs(planned[rows], seat, grid)
        best = best_actions(np.column_stack([earned[rows, seat], payoffs])).argmax(axis=1)
        actions[np.flatnonzero(rows)[best > 0], seat] = grid[best[best > 0] - 1]
        deviated.append(best > 0)
    return actions, np.array(deviated)


def _columns(actions: Actions) -> Info:
    parts = np.moveaxis(actions.reshape(*actions.shape[:2], -1), 2, 0)
    return {"action" if len(parts) == 1 else f"action_{k}": part for k, part in enumerate(parts)}


def _gains(trial: Trial) -> pd.DataFrame:
    profit, nash, most = trial.totals
    gain = (profit - nash) / np.where(most - nash > _ROUNDING * np.abs(most), most - nash, np.nan)
    return pd.DataFrame(
        {"seed": trial.seeds, "profit": profit, "nash": nash, "joint_maximum": most, "gain": gain}
    )


def _deviations(trial: Trial, names: Any) -> pd.DataFrame:
    seed, episode, seat = np.nonzero(np.moveaxis(trial.deviated, 0, 2))
    at_once, discounted = trial.change[:, seat, seed, episode]
    where = {"seed": np.array(trial.seeds)[seed], "episode": episode, "deviator": names[seat]}
    return pd.DataFrame(where | {"at_once": at_once, "discounted": discounted, "lost": discounted < 0})


def _paths(trial: Trial, names: Any) -> pd.DataFrame:
    axes = {"seed": trial.seeds, "deviator": [NOBODY, *names], "step": _SHOWN, "agent": names}
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({key: values.ravel() for key, values in trial.paths.items()}, index).reset_index()
