"""What one seat could earn by another policy, in a game whose steps are linked and whose optimum is unknown.

The alternatives are the game's scripts and rules, some actions that are held throughout, and a policy that is
fitted against these very rivals. That one adds a linear function of the observation to the action of the best
of the others. Its weights come from a cross-entropy search on episodes of its own, so it cannot gain from
having seen the noise of those on which it is measured.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.arrays import Floats
from ...envs import Chance, Game
from ...envs.core.opponents import Script
from ...envs.core.terms import Actions, Observations
from .episodes import FITTING, Episodes, derived_seeds
from .ground_truth import action_grid
from .policies import PolicyMaker, with_actor

Rule = Callable[[Observations], Actions]  # one seat's (runs, n) observations -> its actions

_TRIALS, _ELITE = 32, 6  # sets of weights that a round of the search tries, and those that it keeps
# The search grows with the episodes that are scored, so that a quick score stays quick.
_ROUNDS_AN_EPISODE, _MOST_ROUNDS = 3, 12
_SHARE_FOR_FITTING, _MOST_EPISODES = 5, 16  # a round plays one episode for every five that are scored
_PATIENCE, _ROUNDING = 3, 1e-9  # it gives up if no trial of these first rounds beats the best rule
_MOST_FEATURES = 8
_LEAST_VARIANCE = 1e-6  # of a feature, as a share of the largest
_FIRST_SPREAD, _LEARNING_RATE = 0.5, 0.3


def profits_of(rules: Sequence[Rule], seat: int, make_policy: PolicyMaker, episodes: Episodes) -> Floats:
    """The seat's mean profit under each rule, while its rivals react. All play in one batch."""
    return _profits(partial(_in_parts, rules), len(rules), seat, make_policy, episodes)


def best_alternative(seat: int, make_policy: PolicyMaker, episodes: Episodes) -> float:
    """The seat's mean profit in these episodes from the best of its alternatives."""
    rules = _plain_rules(episodes.game, seat)
    fitted = fitted_rule(rules, seat, make_policy, episodes)
    return float(profits_of([*rules, fitted], seat, make_policy, episodes).max())


def fitted_rule(rules: Sequence[Rule], seat: int, make_policy: PolicyMaker, scored: Episodes) -> Rule:
    """The best that a search finds near the best of `rules`. It meets none of the `scored` episodes."""
    count = min(-(-len(scored.seeds) // _SHARE_FOR_FITTING), _MOST_EPISODES)
    round_count = min(_ROUNDS_AN_EPISODE * len(scored.seeds), _MOST_ROUNDS)
    seeds = derived_seeds(scored.seeds[0], FITTING, (1 + round_count) * count)
    first, *rounds = (
        Episodes(scored.game, scored.length, seeds[start : start + count])
        for start in range(0, len(seeds), count)
    )
    seen: list[Observations] = []

    def noting(observation: Observations) -> Actions:
        seen.append(observation)
        return _in_parts(rules, observation)

    best = rules[int(_profits(noting, len(rules), seat, make_policy, first).argmax())]
    rule = LinearRule.around(best, scored.game.players[seat].action_space, np.concatenate(seen))
    mean, shape = rule.weights.ravel(), rule.weights.shape[1:]
    covariance = _FIRST_SPREAD**2 * np.eye(mean.size)
    has_gained = False
    for number, episodes in enumerate(rounds, start=1):
        noise = Chance(np.array(episodes.seeds[:1], np.uint64), 0, 0).normal(0, _TRIALS * mean.size)
        trials = mean + noise.reshape(_TRIALS, -1) @ np.linalg.cholesky(covariance).T
        trials[0] = rule.weights.ravel()  # which plays as the best rule does, for comparison
        profits = _profits(
            replace(rule, weights=trials.reshape(-1, *shape)), _TRIALS, seat, make_policy, episodes
        )
        has_gained |= profits.max() > profits[0] + _ROUNDING * abs(profits[0])
        if number == _PATIENCE and not has_gained:
            return best
        elite = trials[np.argsort(-profits, kind="stable")[:_ELITE]]
        steps, mean = elite - mean, elite.mean(axis=0)
        covariance += _LEARNING_RATE * (steps.T @ steps / _ELITE - covariance)
    return replace(rule, weights=mean.reshape(1, *shape))


@dataclass(frozen=True)
class LinearRule:
    """A linear function of another rule's action and of the observation, with actions taken from -1 to 1.

    Each set of `weights` plays an equal part of the batch.
    """

    base: Rule
    levels: int | None  # the number of discrete actions, which stand in order along that range
    centre: Floats
    axes: Floats  # (observation, features): its principal components, each scaled to a deviation of 1
    weights: Floats  # (sets, 2 + features, entries of an action): for the base's action, 1 and the features

    @classmethod
    def around(cls, base: Rule, space: Box | Discrete, seen: Observations) -> "LinearRule":
        """The one that plays as `base` does, with features that suit observations like those `seen`."""
        centre = seen.mean(axis=0, dtype=np.float64)
        variances, axes = np.linalg.eigh((seen - centre).T @ (seen - centre) / len(seen))
        kept = np.flatnonzero(variances > _LEAST_VARIANCE * max(variances[-1], _LEAST_VARIANCE))[
            -_MOST_FEATURES:
        ]
        # Libraries differ in the sign that they give to a component, and the search must not.
        axes = axes[:, kept] * np.sign(np.sqrt(1 + np.arange(len(centre))) @ axes[:, kept])
        weights = np.zeros((1, 2 + len(kept), *(space.shape or (1,))))
        weights[:, 0] = 1
        levels = int(space.n) if isinstance(space, Discrete) else None
        return cls(base, levels, centre, axes / np.sqrt(variances[kept]), weights)

    def __call__(self, observation: Observations) -> Actions:
        own, levels = self.base(observation), self.levels
        own = own if levels is None else (2 * own[:, None] + 1) / levels - 1
        weights = self.weights.repeat(len(observation) // len(self.weights), axis=0)
        features = (observation - self.centre) @ self.axes
        action = weights[:, 0] * own + weights[:, 1] + (features[..., None] * weights[:, 2:]).sum(axis=1)
        if levels is None:
            return action.clip(-1, 1)
        return np.floor((action[:, 0] + 1) / 2 * levels).clip(0, levels - 1).astype(np.int64)


def _plain_rules(game: Game[Any], seat: int) -> list[Rule]:
    grid = action_grid(game, seat)
    held = grid[np.unique(np.linspace(0, len(grid) - 1, game.held_actions).round().astype(int))]
    scripts = [*game.policies().values(), *game.challengers()]
    return [*(partial(script, seat) for script in scripts), *(partial(_holding, action) for action in held)]


def _holding(action: Actions, observation: Observations) -> Actions:
    return np.repeat(action[None], len(observation), axis=0)


def _in_parts(rules: Sequence[Rule], observation: Observations) -> Actions:
    parts = np.split(observation, len(rules))
    return np.concatenate([rule(part) for rule, part in zip(rules, parts, strict=True)])


def _profits(rule: Rule, count: int, seat: int, make_policy: PolicyMaker, episodes: Episodes) -> Floats:
    """`rule` plays `count` copies of the episodes, one after another in its batch."""
    batch = episodes.times(count)
    played = batch.play(with_actor(make_policy(batch.seeds), seat, Script(rule)))
    return played.profit[:, seat].reshape(count, -1).mean(axis=1)
