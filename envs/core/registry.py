"""The games by name, and the factories that wrap each in its views."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pettingzoo
from pettingzoo.utils import OrderEnforcingWrapper

from ...base.ids import gymnasium_id as gymnasium_id
from ...base.ids import register_id
from ...base.validation import check_known
from .game import Game
from .views.batched import BatchedMarket
from .views.multi_agent import AecMarket, ParallelMarket
from .views.single_seat import SeatEnv, SeatVectorEnv

GAMES: dict[str, type[Game[Any]]] = {}


def make_game(name: str, /, **options: Any) -> Game[Any]:
    """The dynamics behind an environment, such as "day_ahead_v0", with these options."""
    check_known("environment", [name], GAMES)
    return GAMES[name](GAMES[name].Options(**options))


@dataclass(frozen=True)
class _Factories:
    game: type[Game[Any]]

    def env(self, **arguments: Any) -> pettingzoo.AECEnv[str, Any, Any]:
        """A PettingZoo AEC environment; it takes the arguments of `parallel_env`."""
        return OrderEnforcingWrapper(AecMarket(self.parallel_env(**arguments)))

    def parallel_env(
        self, *, max_cycles: int | None = None, render_mode: str | None = None, **options: Any
    ) -> ParallelMarket:
        """A PettingZoo parallel environment. `options` are the fields of the module's `Options`."""
        return ParallelMarket(self._game(options), max_cycles, render_mode)

    def vector_env(
        self,
        num_envs: int = 1,
        *,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> BatchedMarket:
        """`num_envs` runs with all their agents, as arrays; it also takes the arguments of `parallel_env`."""
        return BatchedMarket(self._game(options), num_envs, max_cycles, render_mode)

    def _game(self, options: dict[str, Any]) -> Game[Any]:
        return self.game(self.game.Options(**options))


def _one_seat(view: Callable[..., Any], game: str, arguments: dict[str, Any]) -> Any:
    for_view = {
        key: arguments.pop(key)
        for key in ("num_envs", "seat", "opponents", "max_cycles", "render_mode")
        if key in arguments
    }
    return view(make_game(game, **arguments), **for_view)


def seat_env(game: str, **arguments: Any) -> SeatEnv:
    return _one_seat(SeatEnv, game, arguments)


def seat_vector_env(game: str, **arguments: Any) -> SeatVectorEnv:
    return _one_seat(SeatVectorEnv, game, arguments)


def aec_env(game: str, **arguments: Any) -> pettingzoo.AECEnv[str, Any, Any]:
    return _Factories(GAMES[game]).env(**arguments)


def parallel_env(game: str, **arguments: Any) -> ParallelMarket:
    return _Factories(GAMES[game]).parallel_env(**arguments)


def register(
    game: type[Game[Any]],
) -> tuple[Callable[..., Any], Callable[..., ParallelMarket], Callable[..., BatchedMarket]]:
    """Make a game known to gridbid, Gymnasium and PettingZoo. Returns `env, parallel_env, vector_env`."""
    GAMES[game.name] = game
    register_id(game.name)
    factories = _Factories(game)
    return factories.env, factories.parallel_env, factories.vector_env
