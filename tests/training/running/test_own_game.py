"""A game written as the first release's manual showed, with a flat state."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pytest
from gymnasium.spaces import Discrete

from gridbid.envs import Game, Player, Transition
from gridbid.envs.core.registry import GAMES
from gridbid.training import Compute, RunSettings, evaluate, run


class State(NamedTuple):
    price: np.ndarray
    stock: np.ndarray


class Fishery(Game[State]):
    name = "fishery_v0"
    reward_label = "Profit ($/day)"
    player_info: ClassVar = {}
    market_info: ClassVar = {"welfare": "Welfare ($/day)"}
    observation_size = 2
    interrupt_after = np.inf

    @dataclass(frozen=True)
    class Options:
        boats: int = 2

    def __init__(self, options):
        self.options, self.steps = options, 0
        self.players = tuple(
            Player(f"boat_{k}", f"Boat {k}", Discrete(5), 40.0) for k in range(options.boats)
        )

    def reset(self, chance):
        return State(np.zeros(chance.runs), chance.uniform(0, 1)[:, 0])

    def step(self, state, actions, chance):
        self.steps += 1
        if self.steps > self.interrupt_after:
            raise KeyboardInterrupt
        price = 10.0 - actions.sum(axis=1) * state.stock
        stock = 0.9 * state.stock + 0.1 * chance.uniform(0, 1)[:, 0]
        return Transition(State(price, stock), price[:, None] * actions, {"welfare": 100 - price**2})

    def observe(self, state):
        seen = np.stack([state.price / 10, state.stock], axis=1)
        return np.repeat(seen[:, None], len(self.players), axis=1).astype(np.float32)

    def truthful(self, player, observation):
        return np.full(len(observation), 4)


@pytest.mark.usefixtures("_no_figures")
def test_it_runs_checkpoints_and_resumes_in_mid_episode(tmp_path, monkeypatch):
    monkeypatch.setitem(GAMES, Fishery.name, Fishery)
    settings = RunSettings(env=Fishery.name, seeds=2, steps=20, max_cycles=8, score=True, episodes=1)
    with monkeypatch.context() as patch:
        patch.setattr(Fishery, "interrupt_after", 12)
        with pytest.raises(KeyboardInterrupt):
            run(settings, tmp_path / "cut", compute=Compute(checkpoint_seconds=0))
    with np.load(tmp_path / "cut/checkpoints/seeds-0-1.npz") as saved:
        assert saved["clock"].tolist() == [1, 3, 0]
        assert {name for name in saved if name.startswith("market/")} == {"market/price", "market/stock"}
    resumed, whole = run(settings, tmp_path / "cut", resume=True), run(settings, tmp_path / "whole")
    assert resumed.players.equals(whole.players)
    assert evaluate(resumed.folder)[0].equals(whole.scores)
