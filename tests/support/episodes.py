"""Whole episodes and scores, as a few numbers that move if anything in them does."""

import importlib
import warnings
from functools import cache

import gymnasium
import numpy as np

from gridbid.envs import make_game
from gridbid.envs.core.registry import GAMES, gymnasium_id, tasks
from gridbid.envs.core.states import flatten
from gridbid.training import score
from support.variants import VARIANTS

RUNS, STRETCHES, OVERRUN = 2, 6, 3  # steps are added up in stretches, and go on into the next episode
ROUNDING = 1e-7  # of the sizes that were added up

EPISODES = {
    f"{label} {kind}": (name, options | {"continuous": kind == "continuous"})
    for label, (name, options) in ({name: (name, {}) for name in GAMES} | VARIANTS).items()
    for kind in ("discrete", "continuous")
}
SCORES = [
    f"{task} {policy} {seats}"
    for task in tasks()
    for policy in ("truthful", "answering")
    for seats in ("one", "all")
    if (task, seats) != ("battery_v0", "all")
]


def shares(shape, start):
    """Numbers spread from 0 to 1. They come from arithmetic, so that no library can move them."""
    count = np.arange(np.prod(shape, dtype=int)) + start + 1
    return (0.6180339887 * count + 0.0137 * count**2 % 1).reshape(shape) % 1


def actions_in(space, step):
    share = shares(space.shape, 17 * step)
    if space.dtype.kind == "f":
        return 2 * share - 1
    return (share * (space.nvec if hasattr(space, "nvec") else space.high + 1)).astype(int)


def summed(steps):
    """For each key: its weighted sum over each stretch of steps, and then the largest sum of sizes."""
    sums = {}
    for key in steps[-1]:
        values = np.array([step[key] for step in steps], np.float64)
        weighted = (values * (1 + shares(values.shape, 0))).reshape(len(steps), -1)
        stretches = np.array_split(weighted, min(STRETCHES, len(steps)))
        size = max(np.abs(each).sum() for each in stretches)
        sums[key] = [*(float(f"{each.sum():.11g}") for each in stretches), float(f"{size:.2g}")]
    return sums


def played(env):
    observation, _ = env.reset(seed=11)
    length, steps = min(env.simulation.max_cycles, env.game.horizon), []
    for step in range(length + min(OVERRUN, length - 1)):
        following, reward, terminated, truncated, info = env.step(actions_in(env.action_space, step))
        own = {"observation": observation, "last observation": info.pop("final_obs", following)}
        own |= {"reward": reward, "terminated": terminated, "truncated": truncated}
        steps.append(own | {f"info {key}": each for key, each in info.items() if not key.startswith("_")})
        observation = following
    return summed(steps)


def episode(label):
    """Two runs of every seat, with what agents are told of their seats and what checkpoints hold."""
    name, options = EPISODES[label]
    with warnings.catch_warnings(action="ignore"):
        envs = importlib.import_module(f"gridbid.envs.{name}").vector_env(RUNS, **options)
        sums = played(envs)
    game = envs.game
    seats = [(each.reward_scale, each.reward_base, each.truthful_action) for each in game.players]
    return {
        "seats": [f"{each.name}, {each.label}, {each.action_space}" for each in game.players][:8],
        "state": {key: list(each.shape) for key, each in flatten(envs.simulation.state).items()},
        "sums": sums | summed([{"scales": seats}]),
    }


def seat_episode(task):
    """The last seat of a task among its default rivals, as Gymnasium's batch plays it."""
    with warnings.catch_warnings(action="ignore"):
        envs = gymnasium.make_vec(gymnasium_id(task), RUNS, seat=len(task_game(task).players) - 1)
        return {"sums": played(envs)}


@cache
def task_game(task):
    """A game keeps its equilibrium and each day's commitment, which are slow to work out."""
    with warnings.catch_warnings(action="ignore"):
        return make_game(task)


def answering(game, seat):
    """A fixed policy whose action depends on all that it sees, but not on its last digits."""
    count, weights = game.players[seat].action_space.n, shares((game.observation_size,), seat)
    return lambda seen: int((seat + 1) * count / 3 + count * (weights @ seen.round(3))) % count


def scores(label):
    task, policy, seats = label.split()
    game = task_game(task)
    chosen = range(len(game.players)) if seats == "all" else [len(game.players) // 2]
    policies = {seat: answering(game, seat) if policy == "answering" else policy for seat in chosen}
    table = score(game, policies, episodes=2 if tasks()[task].extra or game.discount else None, seed=3)
    columns = ("profit", "welfare", "markup", "over_truthful", "regret", "expected_regret", "score")
    return {key: [None if np.isnan(x) else float(f"{x:.10g}") for x in table[key]] for key in columns}
