"""Test anybody's policies for collusion."""

from collections.abc import Mapping
from typing import Any

from ...envs.core.simulation import seeds_of
from .collusion import USUAL_EPISODES, Collusion, CollusionProbe, CollusionSettings
from .given import game_of, policy_maker, seats_taken


def collusion(
    env: Any,
    policies: Any,
    *,
    opponents: Any = None,
    options: Mapping[str, Any] | None = None,
    episodes: int = USUAL_EPISODES,
    discount: float | None = None,
    nash: float | None = None,
    joint_maximum: float | None = None,
    seed: int = 0,
) -> Collusion:
    """The profit gain of frozen policies in a repeated game, and what follows each seat's forced deviation.

    `env`, `policies`, `opponents`, `options` and `seed` are as for `score`.

    Args:
        episodes: Each is played undisturbed, and once more for each seat.
        discount: For judging a deviation. By default the game's own, or else 0.95.
        nash: All seats' profit in one step at the equilibrium, if known. By default it is searched for.
        joint_maximum: The same for the most that they can earn together.
    """
    settings = CollusionSettings(episodes=episodes, discount=discount, nash=nash, joint_maximum=joint_maximum)
    probe = CollusionProbe(game_of(env, options), settings)
    given, others = seats_taken(probe.game, env, policies, opponents)
    seeds = seeds_of(seed, 1).tolist()
    return probe.summary([probe.try_out(policy_maker(probe.game, others | given), seeds)])
