"""Small markets with batteries, and ways to play them."""

import numpy as np

from gridbid.envs import Simulation, make_game
from gridbid.market import Case, Generator, Line, Lse

BATTERY = {"power": 30, "energy": 70, "efficiency": 0.81, "cycle_cost": 1.5, "initial": 0.3}


def game_of(**options):
    return make_game("real_time_v0", **options)


def one_bus(load, *units, **fields):
    generators = [Generator(name=f"G{k}", bus=1, **unit) for k, unit in enumerate(units)]
    return Case(
        name="one", buses=[1], generators=generators, lses=[Lse(name="L", bus=1, load=load)], **fields
    )


def random_grid(seed, periods=4, **more):
    """Three buses with tight lines, where load is sometimes shed and prices are sometimes negative."""
    random = np.random.default_rng(seed)
    units = [
        Generator(
            name=f"G{k}",
            bus=k % 3,
            capacity=random.uniform(50, 110),
            linear=random.uniform(-10, 60),
            quadratic=random.choice([0, 0.1]),
            **more,
        )
        for k in range(4)
    ]
    return Case(
        name="random",
        buses=range(3),
        generators=units,
        lses=[
            Lse(name=f"L{k}", bus=k, load=random.uniform(5, 130, periods).tolist(), linear=40, limit=5)
            for k in (1, 2)
        ],
        lines=[
            Line(from_bus=k, to_bus=(k + 1) % 3, reactance=0.1, limit=random.uniform(20, 60))
            for k in range(3)
        ],
        value_of_lost_load=300,
        price_floor=-50,
    )


def begun(game, runs=1, hours=None, seed=0, **options):
    simulation = Simulation(game, runs, hours)
    simulation.reset([seed] * runs, options)
    return simulation


def play(simulation, actions):
    """The reward and `info` of (hours, runs, players, ...) actions, each leading with the hours."""
    steps = [simulation.step(each) for each in actions]
    steps = [{"reward": step.reward, "seen": step.observation, **step.info} for step in steps]
    return {key: np.array([step[key] for step in steps]) for key in steps[0]}


def random_actions(game, hours, runs, seed=0):
    random, players = np.random.default_rng(seed), game.players
    if game.discrete:
        return random.integers(
            [player.action_space.n for player in players], size=(hours, runs, len(players))
        )
    return random.uniform(-1, 1, (hours, runs, len(players), *players[0].action_space.shape))


def optimum(game, hours, **beginning):
    """What the script `optimal` earns in the first seat, if it is the only one."""
    simulation = begun(game, 1, hours, **beginning)
    return play(simulation, simulation.optimal(0)[:, :, None])["reward"].sum()
