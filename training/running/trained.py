"""What a stored run has learned, brought back from its checkpoints. Nothing is unpickled."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import located
from ...base.imports import is_import_path
from ...base.inputs import Digests, changed
from ...base.validation import InputError, check_known, listed
from ...envs import Game
from ...envs.core.opponents import actor_of
from ..storing.checkpoints import unpack
from ..storing.manifests import read_manifest
from ..storing.run_folder import RunFolder, store_of
from .inputs import game_and_inputs
from .lineup import is_run_folder
from .seating import Seating, agent_in, seat_agents
from .settings import RunSettings, checkpoint_identity, seed_batches
from .snapshots import load_agents

Folder = str | os.PathLike[str]


class TrainedPolicy:
    """One seat's policy from one seed of a run, with learning frozen.

    Call it on one observation, or give it to `score` or as one of an environment's `opponents`.
    """

    def __init__(self, seating: Seating, seat: int, runs: Sequence[int], seed: int) -> None:
        game = seating.simulation.game
        self.observation_space, self.action_space = game.observation_space, game.players[seat].action_space
        self._seating, self._seat, self._runs = seating, seat, runs
        self._alone = self.for_runs([seed])

    def __call__(self, observation: Any) -> Any:
        seen = np.asarray(observation, np.float32)
        if seen.shape != self.observation_space.shape:
            name = self._seating.simulation.game.players[self._seat].name
            raise InputError(
                f"the policy of {name} takes one observation of shape {self.observation_space.shape}, "
                f"got shape {seen.shape}; for a batch, use for_runs(seeds).act"
            )
        return self._alone.act(seen[None])[0]

    def for_runs(self, seeds: Sequence[int]) -> Any:
        """An actor whose `act` takes an observation for each seed. A mixed policy draws from those seeds."""
        return self._seating.actor(self._seat, self._runs, seeds)

    @property
    def model(self) -> Any:
        """The Stable-Baselines3 model behind it."""
        agent = agent_in(self._alone)
        if not hasattr(agent, "model"):
            raise InputError(f"{type(agent).__name__} is not a deep learner, so it has a policy but no model")
        return agent.model


def seat_run(settings: RunSettings, game: Game[Any], seeds: Sequence[int]) -> Seating:
    """`seat_agents`, with any rivals that the run borrows read from their own run's folder."""
    if settings.seat is None or not is_run_folder(settings.rivals):
        return seat_agents(settings, game, seeds)
    check_known("setting of rivals from a run", settings.rival_settings, ["seed"])
    source, policies = stored_policies(settings.rivals, settings.rival_settings.get("seed"))
    rivals = set(range(len(game.players))) - {game.seat(settings.seat)}
    with located(settings.rivals):
        borrowed = {
            seat: actor_of(game, seat, policies[source.seat(game.players[seat].name)]) for seat in rivals
        }
    return seat_agents(settings, game, seeds, borrowed)


def stored_settings(folder: Folder) -> RunSettings:
    fields = read_manifest(Path(folder), "run")["settings"]
    with located(Path(folder, "run.json")):
        return RunSettings(**fields)


def check_named_again(folder: Folder, saved: RunSettings, how: str, **given: str | None) -> None:
    """No code is imported on a folder's word. `how` spells an argument, as in "--{}"."""
    for key in ("env", "agent", "rivals"):
        name, argument = getattr(saved, key), how.format(key)
        if given.get(key) not in (None, name):
            raise InputError(f"{argument} is {given[key]}, but {folder} was trained with {name!r}")
        if given.get(key) is None and is_import_path(name) and not is_run_folder(name):
            cure = f"to import it, name it with {argument}" if how else "so its policies cannot be borrowed"
            raise InputError(f"{folder} was trained with the code {name!r}; {cure}")


def with_rivals_found(folder: Folder, saved: RunSettings) -> RunSettings:
    """A relative path to the rivals' run dates from training, so it is tried from above `folder` too."""
    if saved.seat is None or not is_run_folder(saved.rivals):
        return saved
    for start in (Path(), *Path(folder).resolve().parents):
        if Path(start, saved.rivals, "run.json").is_file():
            return saved if start == Path() else replace(saved, rivals=str(start / saved.rivals))
    raise InputError(f"{folder} was trained against the run {saved.rivals}, which is not there; put it back")


def warn_if_edited(folder: Folder, inputs: Digests, consequence: str, may_move: bool = True) -> bool:
    if edited := changed(read_manifest(Path(folder), "run")["inputs"], inputs, may_move):
        warnings.warn(
            f"{listed(edited)} changed after the run in {folder} began, so {consequence}", stacklevel=3
        )
    return bool(edited)


def restored(
    folder: Folder, saved: RunSettings, settings: RunSettings, game: Game[Any], seeds: range, same_game: bool
) -> Seating:
    """The agents of a batch of seeds as its checkpoint has them, seated by `settings`."""
    store, identity = store_of(Path(folder), seeds), checkpoint_identity(saved, game, seeds)
    if not same_game:
        del identity["game"]
    with located(store.checkpoint):
        if (checkpoint := store.read()) is None:
            raise InputError("there is no such checkpoint; repeat the run's command with --resume")
        arrays, seating = unpack(checkpoint, identity), seat_run(settings, game, seeds)
        load_agents(seating, arrays)
    return seating


def stored_policies(
    folder: Folder, seed: int | None, how: str = "", **code: str | None
) -> tuple[Game[Any], list[TrainedPolicy]]:
    """The run's game and a policy for each of its seats, from this seed or the first."""
    saved = stored_settings(folder)
    check_named_again(folder, saved, how, **code)
    seed = saved.first_seed if seed is None else seed
    if not isinstance(seed, int | np.integer) or seed not in saved.seed_list:
        raise InputError(
            f"seed is {seed!r}, but {folder} has seeds {saved.first_seed} to {saved.seed_list[-1]}"
        )
    settings = with_rivals_found(folder, saved)
    game, inputs = game_and_inputs(settings)
    edited = warn_if_edited(folder, inputs, "its policies may not fit the market")
    seeds = next(batch for batch in seed_batches(saved) if seed in batch)
    seating = restored(folder, saved, settings, game, seeds, same_game=not edited)
    if not RunFolder(Path(folder)).finished:
        warnings.warn(
            f"{folder} is not finished, so this is the policy of its latest checkpoint", stacklevel=3
        )
    runs = seating.runs_of(len(seeds))[seeds.index(seed)]
    return game, [TrainedPolicy(seating, seat, runs, int(seed)) for seat in range(len(game.players))]
