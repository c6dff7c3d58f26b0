"""The games by name, and the factories that wrap each in its views."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from types import MethodType
from typing import Any, ParamSpec, Protocol, TypeAlias, TypeVar, overload

import pettingzoo
from pettingzoo.utils import OrderEnforcingWrapper

from ...base.ids import BUILT_IN, register_id
from ...base.ids import gymnasium_id as gymnasium_id
from ...base.imports import imported, is_import_path
from ...base.validation import InputError, check_known
from .catalogue import Catalogue
from .contract import check_contract
from .game import Game
from .options_help import options_help
from .simulation import checked_count
from .task import Task
from .views.batched import BatchedMarket
from .views.multi_agent import AecMarket, ParallelMarket
from .views.single_seat import SeatEnv, SeatVectorEnv

GAMES = Catalogue()

P = ParamSpec("P")  # the fields of a game's `Options`
View = TypeVar("View", covariant=True)
AecEnv: TypeAlias = pettingzoo.AECEnv[str, Any, Any]


class Factory(Protocol[P, View]):
    """What editors see of `env` and `parallel_env`. At run time every argument is a keyword."""

    def __call__(
        self,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        scale_rewards: bool = ...,
        *args: P.args,
        **options: P.kwargs,
    ) -> View: ...


class VectorFactory(Protocol[P]):
    def __call__(
        self,
        num_envs: int = 1,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        threads: int = 1,
        scale_rewards: bool = ...,
        *args: P.args,
        **options: P.kwargs,
    ) -> BatchedMarket: ...


def make_game(name: str, /, **options: Any) -> Game[Any]:
    """The dynamics behind an environment, such as "day_ahead_v0" or "package.module:Class", with options."""
    game = game_class(name).made_with(options)
    if is_import_path(name):
        check_contract(game)
    return game


def tasks() -> dict[str, type[Task[Any]]]:
    """Those of the `GAMES` that are tasks, with the quickest first."""
    found = {name: game for name, game in GAMES.items() if issubclass(game, Task)}
    return dict(sorted(found.items(), key=lambda each: (bool(each[1].extra), each[1].budget)))


def markets() -> list[str]:
    """The names of the other `GAMES`, whose options are open."""
    return [name for name, game in GAMES.items() if not issubclass(game, Task)]


def game_class(name: str) -> type[Game[Any]]:
    if name not in GAMES and (meant := [known for known in GAMES if gymnasium_id(known) == name]):
        raise InputError(f"{name} is an id for gymnasium.make; here its name is {meant[0]}")
    if not is_import_path(name):
        check_known("environment", [name], GAMES)
        return GAMES[name]
    kind = imported("environment", name, Game, "gridbid.envs.Game")
    unset = [key for key in ("name", "reward_label", "player_info", "market_info") if not hasattr(kind, key)]
    if lacking := sorted([*kind.__abstractmethods__, *unset]):
        raise InputError(f"environment {name} does not define {', '.join(lacking)}")
    return kind


@dataclass(frozen=True)
class _Factories:
    game: type[Game[Any]]

    def env(self, **arguments: Any) -> AecEnv:
        """A PettingZoo AEC environment, in which agents submit in turn."""
        return OrderEnforcingWrapper(AecMarket(self.parallel_env(**arguments)))

    def parallel_env(
        self, *, max_cycles: int | None = None, render_mode: str | None = None, **options: Any
    ) -> ParallelMarket:
        """A PettingZoo parallel environment."""
        return ParallelMarket(self.game.made_with(options), max_cycles, render_mode)

    def vector_env(
        self,
        num_envs: int = 1,
        *,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        threads: int = 1,
        **options: Any,
    ) -> BatchedMarket:
        """`num_envs` runs with all their agents, as arrays. More `threads` change no result."""
        return BatchedMarket(self.game.made_with(options), num_envs, max_cycles, render_mode, threads)

    def explained(self, method: Any) -> Any:
        """One of the factories, with this game's options in its `help()`."""

        @functools.wraps(method)
        def factory(*args: Any, **arguments: Any) -> Any:
            return method(*args, **arguments)

        factory.__doc__ = f"{method.__doc__}\n\n{options_help(self.game.Options)}"
        factory.__module__, factory.__qualname__ = self.game.__module__, method.__name__
        return MethodType(factory, self)  # a method pickles by its name


def _one_seat(view: Callable[..., Any], game: str, arguments: dict[str, Any]) -> Any:
    for_view = {
        key: arguments.pop(key)
        for key in ("num_envs", "seat", "opponents", "max_cycles", "render_mode", "threads")
        if key in arguments
    }
    return view(make_game(game, **arguments), **for_view)


# The entry points of the ids.


def seat_env(game: str, **arguments: Any) -> SeatEnv:
    return _one_seat(SeatEnv, game, arguments)


def seat_vector_env(
    game: str, max_episode_steps: int | None = None, disable_env_checker: bool | None = None, **arguments: Any
) -> SeatVectorEnv:
    """`make_vec` hands on the arguments that `make` turns into wrappers. A vector view has no checker."""
    envs = _one_seat(SeatVectorEnv, game, arguments)
    if max_episode_steps not in (None, -1):  # as with `TimeLimit`, it can only shorten an episode
        limit = checked_count("max_episode_steps", max_episode_steps)
        envs.simulation.max_cycles = min(envs.simulation.max_cycles, limit)
    return envs


def aec_env(game: str, **arguments: Any) -> AecEnv:
    return _Factories(GAMES[game]).env(**arguments)


def parallel_env(game: str, **arguments: Any) -> ParallelMarket:
    return _Factories(GAMES[game]).parallel_env(**arguments)


@overload
def register(
    game: type[Game[Any]],
) -> tuple[Factory[..., AecEnv], Factory[..., ParallelMarket], VectorFactory[...]]: ...
@overload
def register(
    game: type[Game[Any]], options: Callable[P, Any]
) -> tuple[Factory[P, AecEnv], Factory[P, ParallelMarket], VectorFactory[P]]: ...
def register(game: type[Game[Any]], options: Any = None) -> Any:
    """Make a game known to gridbid, Gymnasium and PettingZoo. Returns `env, parallel_env, vector_env`.

    `options` becomes the game's `Options`. Given here, editors complete and check them in calls to the three.
    """
    _check_name_is_free(game)
    if options is not None:
        game.Options = options
    GAMES[game.name] = game
    register_id(game.name)
    return tuple(
        map(_Factories(game).explained, (_Factories.env, _Factories.parallel_env, _Factories.vector_env))
    )


def _check_name_is_free(game: type[Game[Any]]) -> None:
    """A subclass inherits its market's name, and would take that market's place."""
    if game.name in BUILT_IN and not game.__module__.startswith("gridbid."):
        cure = f'give {game.__name__} a name of its own, as in name = "my_market_v0"'
        if issubclass(GAMES[game.name], Task):
            raise InputError(f"the task {game.name} cannot be replaced; {cure}")
        warnings.warn(
            f"{game.__name__} now takes the place of {game.name}; to keep both, {cure}", stacklevel=3
        )
