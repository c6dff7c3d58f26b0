"""A rancher sells calves or keeps them to breed (Zhao 2011). One step is a year."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, NamedTuple

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats
from ..base.jit import compiled
from ..base.validation import InputError, record
from ..market import cattle
from ..market.cattle.herd import NORMAL_HERD, play_year
from .core.chance import Chance
from .core.game import Game
from .core.needs import Need, needs_discrete
from .core.registry import register
from .core.terms import Actions, Observations, Player, Transition, continuous_actions
from .pictures import BLUE, VERMILION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

HERD_RANGE = 0.06 * NORMAL_HERD  # about five standard deviations of the competitive herd
SHOCK_RANGE = 5 * cattle.SHOCK_SIZE
_LARGE_GAIN = 100.0  # $ a year; good play seldom gains more


@record
class Options:
    """The options of `cattle_cycle_v0`.

    Args:
        continuous: Actions from -1 to 1 in place of discrete ones.
        herd_levels: The number of herds to choose from; odd.
    """

    continuous: bool = False
    herd_levels: Annotated[int, Field(ge=3, le=1001)] = 11

    def __post_init__(self) -> None:
        if self.herd_levels % 2 == 0:
            raise InputError(f"herd_levels must be odd, to include the normal herd; got {self.herd_levels}")


class State(NamedTuple):
    herd: Floats
    shocks: Floats


class CattleCycle(Game[State]):
    name = "cattle_cycle_v0"
    options: Options
    step_name = "year"
    reward_label = "Surplus over the normal herd's ($/year)"
    player_info: ClassVar = {"herd": "Herd kept (head)", "sold": "Calves sold (head/year)"}
    market_info: ClassVar = {
        "welfare": "Total surplus ($/year)",
        "calf_price": "Calf price ($/head)",
        "cow_calf_return": "Cow-calf return ($/head)",
        "feedlot_return": "Feedlot return ($/head)",
    }
    scripts = ("truthful", "optimal")
    observation_size = 4
    horizon = 100
    discount = 1 / (1 + cattle.INTEREST)

    def __init__(self, options: Options) -> None:
        self.options = options
        self._middle = options.herd_levels // 2
        levels = np.linspace(-1, 1, options.herd_levels)
        self.state_bins = {0: ((levels[1:] + levels[:-1]) / 2).tolist()}
        space = continuous_actions(1) if options.continuous else Discrete(options.herd_levels)
        self.players = (Player("rancher_0", "Rancher", space, _LARGE_GAIN, truthful_action=self._middle),)

    def reset(self, chance: Chance) -> State:
        herd = NORMAL_HERD + HERD_RANGE * (2 * chance.uniform(0, 1)[:, 0] - 1)
        return State(herd, cattle.SHOCK_SIZE * chance.normal(1, 3))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        level = actions[:, 0, 0] if self.options.continuous else actions[:, 0] / self._middle - 1
        kept = NORMAL_HERD + HERD_RANGE * level
        shocks, rows = play_year(state.herd, kept, state.shocks, chance.normal(1, 3))
        info = {
            "herd": kept[:, None].copy(),
            "sold": rows[1, :, None],
            "welfare": rows[2],
            "calf_price": rows[3],
            "cow_calf_return": rows[4],
            "feedlot_return": rows[5],
        }
        return Transition(State(kept, shocks), rows[0, :, None], info)

    def observe(self, state: State) -> Observations:
        return _observe(*state)

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Keeps the normal herd, whatever happens."""
        return self._action(np.zeros(len(observation)))

    def optimal(self, player: int, observation: Observations) -> Actions:
        """The rational-expectations policy, or the nearest action to it."""
        seen = observation.astype(np.float64)
        kept = cattle.competitive_herd(NORMAL_HERD + HERD_RANGE * seen[:, 0], SHOCK_RANGE * seen[:, 1:])
        return self._action(np.clip((kept - NORMAL_HERD) / HERD_RANGE, -1, 1))

    def option_needs(self) -> Iterator[Need]:
        yield needs_discrete("herd_levels", self.options)

    def describe(self, state: State) -> str:
        demand, finishing, holding = state.shocks[0]
        return (
            f"Herd {state.herd[0]:.1f} head, against a normal {NORMAL_HERD:.1f}. Shocks: demand "
            f"{demand:+.1f} head, finishing {finishing:+.1f} $/head, holding {holding:+.1f} $/head."
        )

    def draw(self, state: State, figure: "Figure") -> None:
        axes, herds = figure.subplots(), NORMAL_HERD + HERD_RANGE * np.array([-1.0, 1.0])
        policy = cattle.competitive_herd(herds, state.shocks[0])
        axes.plot(herds, policy, color=BLUE, label="Competitive policy under this year's shocks")
        axes.axvline(state.herd[0], color=VERMILION, linestyle="--", label="This year's herd")
        axes.set(xlabel="Herd (head)", ylabel="Herd to keep (head)", ylim=herds)
        figure.legend(loc="outside lower center", ncols=2)

    def _action(self, level: Floats) -> Actions:
        if self.options.continuous:
            return level[:, None]
        return np.rint((level + 1) * self._middle).astype(np.int64)


@compiled
def _observe(herd: Floats, shocks: Floats) -> Observations:
    seen = np.empty((len(herd), 1, 4), np.float32)
    for run in range(len(herd)):
        for k in range(4):
            value = shocks[run, k - 1] / SHOCK_RANGE[k - 1] if k else (herd[run] - NORMAL_HERD) / HERD_RANGE
            seen[run, 0, k] = min(max(value, -1.0), 1.0)
    return seen


env, parallel_env, vector_env = register(CattleCycle, Options)
