"""What regret is measured against in each kind of game, and the words in which tables and reports say so."""

from enum import Enum, auto
from typing import Any

from ...envs import Game
from ...envs.core.terms import OPTIMAL
from .episodes import discount_of
from .ground_truth import action_grid
from .sampled_days import DAYS_SAMPLED


class RegretKind(Enum):
    FORESIGHT = auto()  # the game's plan for an episode whose noise is known
    OPTIMAL_POLICY = auto()
    BEST_ACTION = auto()  # in each step, where steps do not depend on each other
    SEARCH = auto()  # the best policy that we can find

    def has_hindsight(self, expected: bool) -> bool:
        """Whether the alternative knows how the noise fell: in `regret`, or in the `expected` regret."""
        return self is RegretKind.FORESIGHT or (self is RegretKind.BEST_ACTION and not expected)


def regret_kind(game: Game[Any]) -> RegretKind:
    if game.foresees:
        return RegretKind.FORESIGHT
    if OPTIMAL in game.policies() and not _optimum_is_stale(game):
        return RegretKind.OPTIMAL_POLICY
    return RegretKind.SEARCH if game.discount else RegretKind.BEST_ACTION


def nashconv_label(hindsight: bool) -> str:
    return f"NashConv {when_taken(hindsight)}"


def when_taken(hindsight: bool) -> str:
    return "with hindsight" if hindsight else "before the noise"


def definition_of(game: Game[Any], episodes: int, length: int, from_every_day: bool, holds_out: bool) -> str:
    """`game` is the one that is scored. It `holds_out` days if policies were trained in another."""
    step, discount, days = game.step_name, discount_of(game), game.describe_days(length)
    weighted = f", discounted by {discount:.4g} a step" if 0 < discount < 1 else ""
    text = (
        f"Scores are means per {step}{weighted}, with learning frozen, over "
        f"{'' if days else 'fresh '}episodes of {length:,} {step}s, {episodes:,} in all. "
    )
    if days:
        met = "Training never meets them" if holds_out else "A policy that was trained on them has seen them"
        text += f"{'One begins on each of' if from_every_day else 'They are drawn from'} {days}. {met}. "
    return (
        f"{text}{regret_in_words(game, length)} The score is 1 less the scored seats' expected regret as a "
        "share of that of random play."
    )


def regret_in_words(game: Game[Any], length: int) -> str:
    kind, step = regret_kind(game), game.step_name
    nashconv = (
        f"NashConv is the sum of all seats' regrets, so it is taken {when_taken(kind.has_hindsight(False))}."
    )
    if kind is RegretKind.FORESIGHT:
        exact = f"Neither is exact: {game.why_inexact}" if game.why_inexact else "Both are exact"
        return (
            "Share is a seat's profit over that of its plan with perfect foresight, on the same noise, and "
            f"regret is what it would gain from that plan. {exact}. {nashconv}"
        )
    if kind is RegretKind.OPTIMAL_POLICY:
        return f"Regret is what a seat would gain by following the optimal policy instead. {nashconv}"
    if kind is RegretKind.BEST_ACTION:
        among = "all its actions" if game.discrete else f"a grid of {len(action_grid(game, 0))} actions"
        taken = f"{DAYS_SAMPLED} random {step}s" if length > DAYS_SAMPLED else f"every {step}"
        return (
            f"Regret is what a seat would gain in one {step} from the best of {among}, knowing its rivals' "
            f"actions and that {step}'s noise. It is taken on {taken} of each episode. {nashconv} Expected "
            "regret is that gain before the noise, when neither is known."
        )
    rules = f", {len(further)} further rules" if (further := game.challengers()) else ""
    return (
        f"Regret is what a seat would gain, while its rivals react, from the best of the scripts{rules}, "
        f"up to {game.held_actions} actions held for a whole episode, and a policy that is fitted against "
        f"those rivals on other episodes. It is a lower bound on true regret. {nashconv}"
    )


def _optimum_is_stale(game: Game[Any]) -> bool:
    """Whether a subclass has changed `step` since the script "optimal" was written."""
    changed = next(kind for kind in type(game).__mro__ if {"step", OPTIMAL} & vars(kind).keys())
    return game.rewritten and OPTIMAL not in vars(changed)
