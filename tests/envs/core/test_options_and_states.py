"""Options explain themselves, and states may be nested or flat."""

import importlib
import pickle
import pydoc
from dataclasses import fields
from typing import NamedTuple

import numpy as np
import pytest

from gridbid.envs import day_ahead_v0
from gridbid.envs.core.options_help import explanations
from gridbid.envs.core.registry import markets
from gridbid.envs.core.states import flatten, unflatten


@pytest.mark.parametrize("name", markets())
def test_help_explains_every_option(name):
    module = importlib.import_module(f"gridbid.envs.{name}")
    said, names = explanations(module.Options), {field.name for field in fields(module.Options)}
    assert names == set(said)
    for factory in (module.env, module.parallel_env, module.vector_env):
        text = pydoc.plain(pydoc.render_doc(factory))
        assert all(f"{option}: {said[option].split()[0]}" in text for option in names)
    assert pickle.loads(pickle.dumps(module.parallel_env))().game.name == name


def test_a_nested_state_answers_to_its_inner_names():
    env = day_ahead_v0.parallel_env()
    env.reset(seed=0)
    state = env.simulation.state
    assert state.lmp is state.yesterday.lmp
    assert not hasattr(state, "nothing")


def test_inner_fields_of_one_name_stay_apart():
    class Market(NamedTuple):
        price: np.ndarray

    class State(NamedTuple):
        hour: np.ndarray
        ahead: Market
        real: Market

    state = State(np.array([0]), Market(np.array([1])), Market(np.array([2])))
    assert flatten(state) == {"hour": 0, "ahead.price": 1, "real.price": 2}
    assert unflatten(state, {name: 10 * each for name, each in flatten(state).items()}) == (0, (10,), (20,))
