"""Q-learners in the logit duopoly, with and without memory. After Calvano and others (2020)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..agents import QLearning
from ..envs.core.terms import Actions, Observations
from ..envs.logit_duopoly_v0 import MONOPOLY_PRICE, NASH_PRICE, LogitDuopoly, Options, profits
from ..reports.charts import Chart, drawing
from ..reports.page import Block, Table
from ..training.running.collusion_report import paths_chart, signs_table
from ..training.running.lineup import lineup
from ..training.scoring.collusion import NOBODY, Collusion, CollusionProbe, CollusionSettings
from ..training.scoring.policies import JointPolicy, Seated
from .algorithmic_collusion_learning import EPSILON_RATE, STEP_SIZE, learners, teach
from .findings import Finding, Result, against

SEEDS, STEPS = 100, 2_000_000
QUOTED_GAIN = 0.849  # at second hand: we could not open the paper's tables
NEAR, MOST, BACK_BY = 0.05, 0.8, 25
REMEMBERING, FORGETTING, RANDOM = "Q-learning", "Q-learning without memory", "Random play"

# Of prices that may take any value, as is usual for this game; the grid holds neither.
NASH, JOINT_MAXIMUM = (float(profits(np.full(2, price)).sum()) for price in (NASH_PRICE, MONOPOLY_PRICE))
SETTINGS = CollusionSettings(nash=NASH, joint_maximum=JOINT_MAXIMUM)


def greedy_play(game: LogitDuopoly, firms: Sequence[QLearning]) -> Collusion:
    """All seeds in one batch, which whole copies of the agents would make large."""
    probe, seeds = CollusionProbe(game, SETTINGS), firms[0].seeds
    run_of = {luck: k // SETTINGS.episodes for k, luck in enumerate(probe.episode_seeds(seeds))}
    best = [firm.values.argmax(axis=2) for firm in firms]

    def make_policy(lucks: Sequence[int]) -> JointPolicy:
        runs = np.array([run_of[luck] for luck in lucks])

        def act(seen: Observations) -> Actions:
            return np.column_stack([best[k][runs, firms[k].states(seen[:, k])] for k in (0, 1)])

        return act

    return probe.summary([probe.try_out(make_policy, seeds)])


def learned_play(memory: int, seeds: Sequence[int], steps: int) -> Collusion:
    game = LogitDuopoly(Options(memory=memory))
    firms = learners(game, seeds)
    teach(game, firms, steps)
    return greedy_play(game, firms)


def random_play(seeds: Sequence[int]) -> Collusion:
    probe = CollusionProbe(LogitDuopoly(Options()), SETTINGS)
    return probe.summary([probe.try_out(lambda lucks: Seated(lineup("random", probe.game, lucks)), seeds)])


def run(seeds: int = SEEDS, steps: int = STEPS) -> Result:
    game, chosen = LogitDuopoly(Options()), range(seeds)
    remembering, forgetting = (learned_play(memory, chosen, steps) for memory in (1, 0))
    random = random_play(chosen)
    findings = [
        against(gain_finding(remembering), "random prices", gain_finding(random)),
        against(answer_finding(remembering), "no memory", answer_finding(forgetting)),
        against(loss_finding(remembering), "no memory", loss_finding(forgetting)),
        against(memory_finding(forgetting), "random prices", memory_finding(random)),
    ]
    played = {REMEMBERING: remembering, FORGETTING: forgetting, RANDOM: random}
    blocks: list[Block] = [
        f"Two firms choose among {len(game.prices)} prices under logit demand. The profit gain is 0 at the "
        f"Nash price of one period, {NASH_PRICE:.3f}, and 1 at the monopoly price, {MONOPOLY_PRICE:.3f}. "
        f"Q-learners play {seeds:,} runs of {steps:,} periods, with a discount of {game.discount}, a step "
        f"size of {STEP_SIZE}, and a chance exp(-{EPSILON_RATE:g} t) of a random price. "
        "With memory, their state is the last pair of prices.",
        remembering.definition,
        Table("Means over seeds, and the standard error of the gain.", signs_table(played)),
        _gains_chart(played),
    ]
    answer = (
        f"Q-learners that remember the last prices have a profit gain of {remembering.gain:.2f}, and a "
        f"forced deviation loses money in {remembering.share_lost:.0%} of cases. Without memory nobody can "
        f"punish, and it loses in {forgetting.share_lost:.0%}; the gain is then {forgetting.gain:.2f}. "
        f"Random prices gain {random.gain:.2f}, so a gain alone shows no collusion."
    )
    return Result(findings, blocks, answer, paths_chart(game, remembering))


def gain_finding(found: Collusion) -> Finding:
    return Finding(
        "profit-gain",
        "With memory, Q-learners' profit gain is the one that is quoted for this game.",
        f"{QUOTED_GAIN}, at second hand",
        found.gain,
        abs(found.gain - QUOTED_GAIN) <= NEAR,
        f"Within {NEAR}. The figure is from a public replication, and is no result of theory.",
    )


def answer_finding(found: Collusion) -> Finding:
    prices = found.paths.groupby(["deviator", "agent", "step"])["price"].mean()
    pairs = (("firm_0", "firm_1"), ("firm_1", "firm_0"))
    change: Any = sum(prices[deviator, rival] - prices[NOBODY, rival] for deviator, rival in pairs) / len(
        pairs
    )
    level = np.diff(LogitDuopoly(Options()).prices)[0]
    return Finding(
        "punish-and-return",
        "The rival answers a deviation with a lower price, and later returns (change in its price).",
        "falls, then returns",
        {"period 1": change[1], f"period {BACK_BY}": change[BACK_BY]},
        bool(change[1] < -level and abs(change[BACK_BY]) < level / 2),
        f"On average it falls by more than one price level, {level:.3f}, and is back within half of one.",
    )


def loss_finding(found: Collusion) -> Finding:
    return Finding(
        "deviations-lose",
        "A forced best response loses money once discounted (share of deviations).",
        "1, in a collusive equilibrium",
        found.share_lost,
        found.share_lost >= MOST,
        f"At least {MOST:.0%} of them.",
    )


def memory_finding(found: Collusion) -> Finding:
    return Finding(
        "memory-is-needed",
        "Without memory nobody can punish, so profits are those of the Nash equilibrium (profit gain).",
        0,
        found.gain,
        abs(found.gain) <= 3 * NEAR,
        f"Within {3 * NEAR:.2f}, which takes in both equilibria of the grid of prices.",
    )


def _gains_chart(played: dict[str, Collusion]) -> Chart:
    with drawing("The profit gain of each seed.") as chart:
        for name, found in played.items():
            chart.axes.ecdf(found.gains["gain"], label=name)
        chart.axes.set(xlabel="Profit gain", ylabel="Share of seeds at or below it")
        chart.figure.legend(loc="outside upper center", ncols=3)
    return chart
