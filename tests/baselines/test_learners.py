import contextlib
import sys

import numpy as np
import pytest
import stable_baselines3 as sb3
import torch

from gridbid import baselines
from gridbid.agents import RothErev, Seat
from gridbid.baselines.learner import DeepLearner
from gridbid.envs import make_game
from gridbid.envs.core.match import Match, seat_opponents
from gridbid.envs.core.simulation import Simulation
from gridbid.market import InputError
from gridbid.training import RunSettings
from gridbid.training.running.jobs import Job, Training, work_here
from gridbid.training.running.lineup import DEEP_AGENTS, make_agent
from gridbid.training.storing.checkpoints import Store

pytestmark = pytest.mark.slow

SMALL = {"ppo": {"rollout": 40, "batch_size": 20, "epochs": 2}, "a2c": {"rollout": 40}}
REPLAYED = {"batch_size": 16, "memory": 100, "update_every": 4}


def small(agent):
    return {"layers": (8,), **SMALL.get(agent, REPLAYED)}


@pytest.mark.parametrize("env", ["cattle_cycle_v0", "forward_investment_v0"])  # truncated; terminated
@pytest.mark.parametrize("name", DEEP_AGENTS)
def test_weights_equal_those_of_the_librarys_own_loop(name, env, monkeypatch):
    monkeypatch.setattr(DeepLearner, "_own_randomness", lambda *_: contextlib.nullcontext())
    game, runs, steps = make_game(env, continuous=name in ("sac", "td3")), 4, 160
    max_cycles = None if game.terminates else 7
    sb3.common.utils.set_random_seed(3)
    agent = make_agent(name, game, 0, range(runs), small(name) | {"warm_up": 0, "budget": steps})
    agent.model.action_space.seed(3)
    match = Match(Simulation(game, runs, max_cycles), {0: agent})
    match.reset(3)
    for _ in range(steps // runs):
        if match.simulation.over:
            match.reset()
        match.step()

    arguments = agent._arguments() | ({} if name in SMALL else {"train_freq": 1})
    if name == "td3":  # the library draws one run's noise at a time
        arguments["action_noise"] = sb3.common.noise.NormalActionNoise(np.zeros(1), np.full(1, agent.noise))
    model = agent.algorithm(
        "MlpPolicy",
        baselines.MarketVecEnv(game, runs, max_cycles=max_cycles),
        learning_rate=agent.learning_rate,
        gamma=game.discount,
        policy_kwargs={"net_arch": [8]},
        seed=3,
        device="cpu",
        **arguments,
    )
    model.learn(steps)
    assert model._n_updates == agent.model._n_updates > 0
    torch.testing.assert_close(agent.model.policy.state_dict(), model.policy.state_dict(), atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    "fields", [*({"agent": name} for name in DEEP_AGENTS), {"agent": "ppo", "shared": True}]
)
def test_a_resumed_run_equals_the_uninterrupted_one_with_its_optimiser(fields, tmp_path):
    settings = RunSettings(
        env="day_ahead_v0",
        seat=None if "shared" in fields else "genco_2",
        agent_settings=small(fields["agent"]) | {"warm_up": 20},
        steps=200,
        num_envs=4,
        max_cycles=9,
        **fields,
    )
    job = Job(settings, settings.make_game(), range(1), Store(tmp_path / "unused.npz"))
    whole, pieces = Training(job, None), Training(job, None)
    whole.advance(np.inf)
    for rounds in (3, 15, 14):  # in the warm-up, at an episode's end, and with the replay buffer wrapped
        for _ in range(rounds):
            pieces.advance(0)
        pieces = Training(job, pieces.snapshot().checkpoint)
    pieces.advance(np.inf)
    for name, agent in whole.seating.agents.items():
        np.testing.assert_equal(pieces.seating.agents[name].state_dict(), agent.state_dict())
    np.testing.assert_equal(pieces.recorder.columns, whole.recorder.columns)
    state = whole.seating.agents["shared" if settings.shared else "genco_2"].state_dict()
    assert any("optimizer" in key and "avg" in key and values.any() for key, values in state.items())


def test_ppo_learns_the_best_response_to_truthful_rivals():
    settings = RunSettings(
        env="day_ahead_v0", agent="ppo", seat="genco_2", rivals="truthful", steps=6000, score=True, episodes=1
    )
    scores = work_here(Job(settings, settings.make_game(), range(1)), np.inf).scores
    assert scores["profit"][2] > 0.95 * (56_016.09 + 2_001_610.23)


def test_tabular_rivals_keep_learning_beside_a_continuous_learner():
    settings = RunSettings(env="day_ahead_v0", agent="sac", seat="genco_2", steps=40, score=True, episodes=1)
    training = Training(Job(settings, settings.make_game(), range(1)), None)
    rival = training.seating.agents["genco_4"]
    before = rival.propensities.copy()
    training.advance(np.inf)
    assert before.shape == (20, 100)
    assert (rival.propensities != before).all()
    assert training.outcome(None).scores["profit"].notna().all()


def test_the_callers_random_numbers_are_left_alone():
    def draws(between):
        sb3.common.utils.set_random_seed(0)
        between()
        return np.random.random(), torch.rand(1).item()  # noqa: NPY002

    game = make_game("day_ahead_v0")
    assert draws(lambda: make_agent("ppo", game, 0, [0])) == draws(lambda: None)


def test_vec_env_matches_the_simulation_and_marks_truncation():
    game = make_game("day_ahead_v0")
    rival = RothErev(Seat.in_game(game, 4), (0, 1))
    envs = baselines.MarketVecEnv(game, 2, "genco_2", {"genco_4": rival}, max_cycles=2)
    twin = Match(Simulation(game, 2), seat_opponents(game, 2, {4: RothErev(Seat.in_game(game, 4), (0, 1))}))
    envs.seed(7)
    first = envs.reset()
    np.testing.assert_array_equal(first, twin.reset(7)[:, 2])
    for last in (False, True):
        observation, reward, done, infos = envs.step(np.array([99, 5]))
        step = twin.step({2: [99, 5]})
        assert [info["reward"] for info in infos] == step.reward[:, 2].tolist()
        assert reward == pytest.approx(step.reward[:, 2] / 4_615_154)
        assert done.tolist() == [info["TimeLimit.truncated"] for info in infos] == [last, last]
    np.testing.assert_array_equal(infos[1]["terminal_observation"], step.observation[1, 2])
    np.testing.assert_array_equal(observation, first)
    assert rival.draws == 2


@pytest.mark.parametrize(("name", "continuous"), [("dqn", True), ("sac", False), ("td3", False)])
def test_unsuitable_actions_are_refused_with_the_remedy(name, continuous):
    with pytest.raises(InputError, match=f"continuous={str(not continuous).lower()}"):
        make_agent(name, make_game("day_ahead_v0", continuous=continuous), 0, [0])


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    monkeypatch.delitem(sys.modules, "gridbid.baselines")
    monkeypatch.delattr("gridbid.baselines")
    with pytest.raises(InputError, match=r'pip install "\.\[deep\]"'):
        make_agent("ppo", make_game("day_ahead_v0"), 0, [0])


def test_market_vec_env_reports_episodes_as_a_monitor_would():
    from stable_baselines3.common.vec_env import VecMonitor

    game = make_game("bidding_v0")
    ours, plain = (baselines.MarketVecEnv(game, 2, 2, max_cycles=3) for _ in range(2))
    theirs = VecMonitor(plain)
    for envs in (ours, theirs):
        envs.seed(0)
        envs.reset()
    for step in range(1, 7):
        found, expected = (envs.step(np.array([3, 9]))[3][1].get("episode") for envs in (ours, theirs))
        assert (found is None) == (expected is None) == bool(step % 3)
        if found:
            assert (found["r"], found["l"]) == pytest.approx(
                (expected["r"] * game.players[2].reward_scale, 3)
            )
