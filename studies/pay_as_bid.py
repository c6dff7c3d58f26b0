"""Uniform against pay-as-bid pricing in a duopoly. Theory after Fabra, von der Fehr and Harbord (2006)."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs import Game, Simulation, make_game
from ..envs.inputs.textbook_cases import CAP, CAPACITY, DEMAND, DUOPOLY, HOURS
from ..reports.charts import Chart, drawing, plot_band
from ..reports.page import Block, Table
from ..training.running.lineup import make_agent
from .findings import Finding, Result, against
from .learners import AGENTS, LEARNERS, late, method, play

LOWEST = CAP * (DEMAND - CAPACITY) / CAPACITY  # no firm gains by undercutting this price
PROFIT = CAP * (DEMAND - CAPACITY)  # of each firm under pay-as-bid
PAYMENT = {"nodal": CAP * DEMAND, "pay-as-bid": 2 * PROFIT}
RULES = {"nodal": "Uniform price", "pay-as-bid": "Pay-as-bid"}
DAYS, FICTITIOUS_STEPS, STARTS = 3000, 50_000, 20
FINE, COARSE = 101, 21  # prices for fictitious play, and for learners
CLOSE, NEAR = 0.05, 0.1


class Fictitious(NamedTuple):
    """Means over the two firms, by run."""

    earned: Floats  # along the way
    expected: Floats  # if each firm draws its price from its own frequencies
    frequencies: Floats  # (runs, prices)


def duopoly(pricing: str, levels: int) -> Game[Any]:
    return make_game(
        "day_ahead_v0", case=DUOPOLY, pricing=pricing, offer_prices=(0, CAP), price_levels=levels
    )


def mixed_equilibrium(price: Floats) -> Floats:
    """The chance of an offer at or below `price`, under pay-as-bid."""
    return CAPACITY / (2 * CAPACITY - DEMAND) * (1 - LOWEST / np.maximum(price, LOWEST))


def profit_table(game: Game[Any]) -> Floats:
    """A firm's hourly profit by (its rival's price, its own), from the market itself."""
    prices = np.arange(game.players[0].action_space.n)  # type: ignore[union-attr]
    simulation = Simulation(game, len(prices))
    simulation.reset(0)
    return simulation.payoffs(np.column_stack([prices, prices]), 0) / HOURS


def pure_equilibria(profits: Floats) -> Floats:
    """The (equilibria, 2) prices from which neither firm gains."""
    best = profits >= profits.max(axis=1, keepdims=True) - 1e-9
    return np.argwhere(best & best.T) * CAP / (len(profits) - 1)


def fictitious_play(pricing: str, steps: int) -> Fictitious:
    """Each firm begins at a random price: from the same one, the two would tie on every step."""
    game = duopoly(pricing, FINE)
    profits, earned = profit_table(game), np.zeros(STARTS)
    firms: list[Any] = [make_agent("fictitious-play", game, seat, range(STARTS)) for seat in (0, 1)]
    firms[0].current, firms[1].current = np.random.default_rng(0).integers(FINE, size=(2, STARTS))
    for _ in range(steps):
        first, second = firms[0].act(), firms[1].act()
        earned += (profits[first, second] + profits[second, first]) / (2 * steps)
        firms[0].consider(profits[second])
        firms[1].consider(profits[first])
    mixes = [firm.frequencies for firm in firms]
    expected = np.einsum("ri,ij,rj->r", mixes[0], (profits + profits.T) / 2, mixes[1])
    return Fictitious(earned, expected, np.mean(mixes, axis=0))


def run(days: int = DAYS, steps: int = FICTITIOUS_STEPS) -> Result:
    fictitious, uniform = (fictitious_play(rule, steps) for rule in ("pay-as-bid", "nodal"))
    paid = {
        (rule, agent): play(duopoly(rule, COARSE), agent, days).info["load_payment"] / HOURS
        for rule in RULES
        for agent in AGENTS
    }
    findings = [
        *_equilibrium_findings(),
        *(
            against(finding, "a uniform price", placebo)
            for finding, placebo in zip(_fictitious(fictitious), _fictitious(uniform), strict=True)
        ),
        *(
            against(
                _payment(rule, agent, paid[rule, agent]),
                "random offers",
                _payment(rule, agent, paid[rule, "random"]),
            )
            for agent in LEARNERS
            for rule in RULES
        ),
    ]
    rows = [{"play": "Equilibrium"} | {label: PAYMENT[rule] for rule, label in RULES.items()}] + [
        {"play": name} | {label: late(paid[rule, agent]).round(3) for rule, label in RULES.items()}
        for agent, name in AGENTS.items()
    ]
    blocks: list[Block] = [
        f"Two firms of capacity k = {CAPACITY} and no cost meet a constant demand t = {DEMAND}, with offers "
        f"capped at P = {CAP:g}. Under a uniform price one offers P and the other at most L = P(t - k)/k, so "
        "load pays Pt. Under pay-as-bid no pair of prices is stable: each firm draws its price from "
        "F(b) = k/(2k - t) (1 - L/b), and load pays 2P(t - k).",
        _distribution_chart(fictitious, steps),
        f"{method(days)} They choose among {COARSE} prices.",
        Table("What load pays in an hour ($).", pd.DataFrame(rows)),
    ]
    learned = " ".join(
        f"With {name} it pays {late(paid['nodal', agent]):.2f} and {late(paid['pay-as-bid', agent]):.2f}."
        for agent, name in LEARNERS.items()
    )
    answer = (
        f"In equilibrium, load pays {PAYMENT['nodal']:.2f} under a uniform price and "
        f"{PAYMENT['pay-as-bid']:.2f} under pay-as-bid. {learned}"
    )
    return Result(findings, blocks, answer, _payment_chart(paid))


def _equilibrium_findings() -> list[Finding]:
    uniform, as_bid = (pure_equilibria(profit_table(duopoly(rule, FINE))) for rule in RULES)
    high, low = uniform.max(axis=1), uniform.min(axis=1)
    return [
        Finding(
            "uniform-equilibria",
            "Under a uniform price, one firm offers the cap and the other at most L.",
            {"higher": CAP, "lower, at most": LOWEST},
            {"higher": high.min(), "lower, at most": low.max()},
            bool(np.allclose([high.min(), low.max()], [CAP, LOWEST])),
            f"It holds in every pure equilibrium on {FINE} prices, and L is reached.",
        ),
        Finding(
            "no-pure-equilibrium",
            "Pay-as-bid has no pure equilibrium.",
            0,
            len(as_bid),
            not len(as_bid),
            f"At every pair of {FINE} prices, some firm gains by changing its own.",
        ),
    ]


def _fictitious(played: Fictitious) -> list[Finding]:
    return [
        Finding(
            "fictitious-mixes",
            "The mixed strategies that fictitious play finds earn the equilibrium's profit.",
            PROFIT,
            played.expected.mean(),
            bool(np.allclose(played.expected, PROFIT, rtol=CLOSE)),
            f"Within {CLOSE:.0%}, from each of {STARTS} random starts.",
        ),
        Finding(
            "fictitious-earnings",
            "Fictitious play earns that profit on its way there.",
            PROFIT,
            {"mean": played.earned.mean(), "least": played.earned.min(), "most": played.earned.max()},
            bool(np.isclose(played.earned.mean(), PROFIT, rtol=CLOSE)),
            f"Within {CLOSE:.0%}, as a mean over those starts.",
        ),
    ]


def _payment(rule: str, agent: str, paid: Floats) -> Finding:
    return Finding(
        f"{agent}-{'uniform' if rule == 'nodal' else rule}",
        f"{RULES[rule]}: with {LEARNERS[agent]}, load pays what it does in equilibrium.",
        PAYMENT[rule],
        late(paid),
        bool(np.isclose(late(paid), PAYMENT[rule], rtol=NEAR)),
        f"Within {NEAR:.0%}.",
    )


def _payment_chart(paid: dict[tuple[str, str], Floats]) -> Chart:
    caption = "What load pays as firms learn. Bands hold the middle 80% of runs."
    with drawing(caption, 1, 2, sharey=True) as chart:
        for axes, (rule, title) in zip(chart.axes, RULES.items(), strict=True):
            for agent, name in AGENTS.items():
                plot_band(axes, 1 + np.arange(len(paid[rule, agent])), paid[rule, agent], name, linewidth=1)
            axes.axhline(PAYMENT[rule], color="black", linestyle=":", label="Equilibrium")
            axes.set(title=title, xlabel="Day")
        chart.axes[0].set_ylabel("Paid by load ($/h)")
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return chart


def _distribution_chart(played: Fictitious, steps: int) -> Chart:
    prices = np.linspace(0, CAP, FINE)
    with drawing(f"Offers under pay-as-bid, over {steps:,} steps of fictitious play.") as chart:
        plot_band(chart.axes, prices, played.frequencies.cumsum(axis=1).T, "Fictitious play")
        chart.axes.plot(prices, mixed_equilibrium(prices), ":", color="black", label="Equilibrium")
        chart.axes.set(xlabel="Price ($/MWh)", ylabel="Share of offers at or below it")
        chart.axes.legend()
    return chart
