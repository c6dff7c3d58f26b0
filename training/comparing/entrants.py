"""Who enters a task's benchmark: the references that show what the task is worth, and the learners."""

import dataclasses
import warnings
from collections.abc import Sequence
from typing import Any

from ...envs import Game
from ..running.lineup import DEEP_AGENTS, agent_class
from ..scoring.constants import best_constants, wrecking_constants
from ..scoring.ground_truth import action_grid
from .plans import Learner

RANDOM, TRUTHFUL, CONSTANT, WRECKER = REFERENCES = ("random", "truthful", "best constant", "wrecker")

# A step of fictitious play clears the market for every action of every seat, so it gets fewer.
_FICTITIOUS_STEPS, _FICTITIOUS_CLEARINGS = 500, 1_000_000  # the second if all steps are alike
_UPDATES = 50  # of PPO's slower trial
_Q_TRIALS: tuple[dict[str, Any], ...] = (
    {},
    {"least_step": 0.02},
    {"exploration": "epsilon-greedy", "epsilon": 0.1},
    {"exploration": "epsilon-greedy", "epsilon": 1.0, "epsilon_decay": 0.2, "least_step": 0.02},
)


def references(game: Game[Any]) -> list[Learner]:
    """They learn nothing, so one step is all that they need. The constants are found on the train days."""
    held = {CONSTANT: best_constants(game), WRECKER: wrecking_constants(game)}
    return [
        *(Learner(agent=name, steps=1) for name in (RANDOM, TRUTHFUL)),
        *(Learner(agent="constant", label=name, settings={"action": held[name]}, steps=1) for name in held),
    ]


def entries(learners: Sequence[Learner], game: Game[Any], steps: int, deep_seeds: int) -> list[Learner]:
    """The learners that apply to a task, with its trials for those that bring none of their own."""
    entered = []
    for learner in learners:
        if reason := _why_not(learner, game):
            warnings.warn(f"{learner.name} is left out of {game.name}: {reason}", stacklevel=2)
            continue
        own: dict[str, Any] = {"trials": _trials(learner.agent, game, steps)}
        if learner.agent in DEEP_AGENTS:
            own["seeds"] = deep_seeds
        elif _wants_payoffs(learner):
            actions = sum(len(action_grid(game, seat)) for seat in range(len(game.players)))
            own["steps"] = min(steps, _FICTITIOUS_CLEARINGS // actions if game.repeats else _FICTITIOUS_STEPS)
        if learner.settings or learner.tune:
            del own["trials"]
        entered.append(dataclasses.replace(learner, **{k: getattr(learner, k) or v for k, v in own.items()}))
    return entered


def _wants_payoffs(learner: Learner) -> bool:
    return learner.agent not in DEEP_AGENTS and getattr(agent_class(learner.agent), "wants_payoffs", False)


def _why_not(learner: Learner, game: Game[Any]) -> str | None:
    if game.discount and _wants_payoffs(learner):
        return "one step's payoffs mislead where steps are linked"
    if learner.shared and len({str(player.action_space) for player in game.players}) > 1:
        return "the seats have different actions"
    return None


def _trials(agent: str, game: Game[Any], steps: int) -> tuple[dict[str, Any], ...] | None:
    if agent == "ppo":
        rollout = max(steps // _UPDATES, 400)
        patient = {"rollout": rollout, "batch_size": rollout // 4, "epochs": 4, "gae_lambda": 0.7}
        other = patient | {"entropy_bonus": 0.005} if game.discount else {"mixed": True, "entropy_bonus": 0.1}
        return {}, other
    return {"q-learning": _Q_TRIALS, "fictitious-play": ({"mixed": True},)}.get(agent)
