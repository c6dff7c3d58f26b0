"""The compiled loops of `posting.Accounts`. Arrays lead with runs, and `hours` has each period's length."""

from functools import partial
from typing import Any

from ...base.arrays import Floats
from ...base.jit import entry, inlined
from ..clearing import lost_load
from ..kernel.model import LINEAR, QUADRATIC
from .records import Records
from .tables import STORE, TRADER, UNIT

Grid = tuple[Records, Records, Floats]  # the members, the links and the periods' hours

# These sums are short or strided, and would take longer if the compiler were free to vectorise them.
_entry, _inlined = (partial(each, fastmath={"contract", "nsz"}) for each in (entry, inlined))
_lost_load: Any = inlined(lost_load)


@_inlined
def _true_cost(member: Any, steps: Records, output: float) -> float:
    """The variable cost in $/h."""
    cost = (member["linear"] + member["quadratic"] * output) * output
    for k in range(member["first_step"], member["end_step"]):
        beyond = max(output - steps[k]["start"], 0.0)
        cost += (steps[k]["rise"] + steps[k]["square"] * beyond) * beyond
    return cost


@_inlined
def _sold(lmp: Floats, position: Floats, hours: Floats, run: int, k: int, bus: int) -> tuple[float, float]:
    """One participant's MWh, and its revenue for them at the LMPs of its bus."""
    energy = revenue = 0.0
    for period in range(len(hours)):
        sold = hours[period] * position[run, period, k]
        energy += sold
        revenue += sold * lmp[run, period, bus]
    return energy, revenue


@_inlined
def _rent(lmp: Floats, quantity: Floats, flow: Floats, links: Records, run: int, period: int) -> float:
    """What the operator collects on the lines, in $/h."""
    rent, lines = 0.0, flow.shape[2]
    for k in range(lines):
        gap = lmp[run, period, links[k]["to_bus"]] - lmp[run, period, links[k]["from_bus"]]
        rent += gap * flow[run, period, k]
    for k in range(lines, len(links)):  # what DC lines send comes last among the quantities
        link, sent = links[k], quantity[run, period, quantity.shape[2] - len(links) + k]
        received = sent - link["fixed_loss"] - link["loss_rate"] * sent
        rent += lmp[run, period, link["to_bus"]] * received - lmp[run, period, link["from_bus"]] * sent
    return rent


@_inlined
def _share_shedding(
    shed: Floats, members: Records, lses: int, hours: float, position: Floats, accounts: Records
) -> None:
    """The LSEs at a bus share what is shed there in a period by their fixed load, which `position` holds."""
    for bus in range(len(shed)):
        if shed[bus] > 0:
            exposed = 0.0
            for k in range(lses):
                exposed += max(-position[k], 0.0) * (members[k]["bus"] == bus)
            for k in range(lses):
                lost = _lost_load(max(-position[k], 0.0), exposed, shed[bus]) * (members[k]["bus"] == bus)
                position[k] += lost
                accounts[k]["lost"] += hours * lost


@_inlined
def _committed_costs(
    running: tuple[Any, ...], member: Any, steps: Records, hours: Floats, output: Floats, run: int, unit: int
) -> tuple[float, float]:
    """A generator's variable and commitment costs, from the fields of `Running` and its MW by period."""
    (on, before, price_while_off), variable, fixed = running, 0.0, 0.0
    was_on = on[run, 0, unit] if before[run, unit] == 0 else before[run, unit] > 0
    for period in range(len(hours)):
        if on[run, period, unit]:
            variable += hours[period] * _true_cost(member, steps, output[period])
            fixed += hours[period] * member["no_load"] + member["startup"] * (not was_on)
        else:
            variable += hours[period] * price_while_off[unit] * output[period]
            fixed += member["shutdown"] * was_on
        was_on = on[run, period, unit]
    return variable, fixed


@_inlined
def _post_members(
    lmp: Floats,
    running: tuple[Any, ...],
    steps: Records,
    grid: Grid,
    posting: tuple[Any, ...],
    lses: int,
    run: int,
) -> None:
    """Everyone's energy and revenue, and the costs of those after the `lses`."""
    (members, _, hours), (position, accounts, _) = grid, posting
    for k in range(len(members)):
        member, account, output, cost = members[k], accounts[run, k], position[run, :, k], 0.0
        account["energy"], account["revenue"] = _sold(lmp, position, hours, run, k, member["bus"])
        if lses <= k < lses + running[0].shape[2]:
            cost, account["commitment_cost"] = _committed_costs(
                running, member, steps, hours, output, run, k - lses
            )
        elif k >= lses:
            for period in range(len(hours)):
                cost += hours[period] * _true_cost(member, steps, output[period])
        account["cost"] = cost


@_inlined
def _add_up(
    members: Records, imbalance_prices: tuple[float, float], accounts: Records, totals: Records, run: int
) -> None:
    (shed_price, spill_price), total = imbalance_prices, totals[run]
    costs = of_units = of_stores = of_traders = unit_earnings = for_reserve = 0.0
    for k in range(len(members)):
        account, role = accounts[run, k], members[k]["role"]
        revenue = account["revenue"] + account["reserve_revenue"]
        cost = account["cost"] + account["commitment_cost"]
        earnings = account["earnings"] = revenue + account["uplift"] - cost - shed_price * account["lost"]
        costs, for_reserve = costs + cost, for_reserve + account["reserve_revenue"]
        if role == UNIT:
            of_units, unit_earnings = of_units + revenue, unit_earnings + earnings
        elif role == STORE:
            of_stores += revenue
        elif role == TRADER:
            of_traders += earnings
    total["generator_revenue"], total["producer_rent"] = of_units, unit_earnings
    total["storage_revenue"], total["trader_profit"] = of_stores, of_traders
    total["reserve_payment"] = for_reserve
    paid = of_units + of_stores + of_traders + total["spill_charge"] + (total["uplift"] - total["unpaid"])
    total["consumer_cost"], total["load_payment"] = paid, paid + total["congestion_rent"]
    imbalance = shed_price * total["shed"] - spill_price * total["spill"]
    total["welfare"] = -costs - imbalance - total["reserve_shortfall_cost"]


@_entry
def post(
    outcome: tuple[Any, ...],
    orders: tuple[Floats, Floats],
    running: tuple[Any, ...],
    market: tuple[int, Any, Records, tuple[float, float]],
    grid: Grid,
    is_final: bool,
    posting: tuple[Floats, Records, Records],
) -> None:
    """Fill in a `posting` of zeros, from the fields of an `Outcome` and of `Running`, and the buyers' orders.

    Each run is finished while its accounts are in the processor's cache, so they are added up if `is_final`.
    """
    (quantity, lmp, flow, shed, spill, fallbacks), (members, links, hours) = outcome, grid
    (demand, load), (position, accounts, totals), (runs, periods, buses) = orders, posting, lmp.shape
    (supplies, owner, steps, imbalance_prices), lses = market, load.shape[2]
    for run in range(runs):
        total, own_load, own_bids = totals[run], min(run, len(load) - 1), min(run, len(demand) - 1)
        for period in range(periods):
            prices = unserved = spilled = charge = 0.0
            for bus in range(buses):
                prices += lmp[run, period, bus]
                unserved += shed[run, period, bus]
                spilled += spill[run, period, bus]
                charge -= lmp[run, period, bus] * spill[run, period, bus]
            total["mean_lmp"] += prices
            total["shed"] += hours[period] * unserved
            total["spill"] += hours[period] * spilled
            total["spill_charge"] += hours[period] * charge
            total["congestion_rent"] += hours[period] * _rent(lmp, quantity, flow, links, run, period)
            for k in range(lses):
                position[run, period, k] = -load[own_load, min(period, load.shape[1] - 1), k]
            if unserved > 0:
                _share_shedding(
                    shed[run, period], members, lses, hours[period], position[run, period], accounts[run]
                )
            for j in range(len(owner)):
                position[run, period, owner[j]] += quantity[run, period, j]
        # This makes the compiler write a copy for a single period, as in real time, which takes half as long.
        if len(hours) == 1:
            _post_members(lmp, running, steps, grid, posting, lses, run)
        else:
            _post_members(lmp, running, steps, grid, posting, lses, run)
        for j in range(demand.shape[3]):
            for period in range(periods if owner[supplies + j] < lses else 0):
                bought, at = quantity[run, period, supplies + j], min(period, demand.shape[1] - 1)
                price = demand[own_bids, at, LINEAR, j] + demand[own_bids, at, QUADRATIC, j] * bought
                accounts[run, owner[supplies + j]]["cost"] += hours[period] * price * bought
        total["mean_lmp"], total["fallbacks"] = total["mean_lmp"] / (periods * buses), fallbacks[run]
        if is_final:
            _add_up(members, imbalance_prices, accounts, totals, run)


@_entry
def carry_over(
    held: tuple[Floats, Floats, Floats],
    earlier: tuple[Floats, Records, Records],
    lmp: Floats,
    grid: Grid,
    accounts: Records,
    totals: Records,
) -> None:
    """The `earlier` posting keeps the money of its own market, so only changes are paid these prices.

    `held` has the quantities, the flows and the spill that it cleared.
    """
    (quantity, flow, spill), (position, paid, collected), (members, links, hours) = held, earlier, grid
    for run in range(len(totals)):
        for k in range(len(members)):
            again = _sold(lmp, position, hours, run, k, members[k]["bus"])[1]
            accounts[run, k]["revenue"] += paid[run, k]["revenue"] - again
        total, theirs = totals[run], collected[run]
        for period in range(len(hours)):
            total["congestion_rent"] -= hours[period] * _rent(lmp, quantity, flow, links, run, period)
            for bus in range(lmp.shape[2]):
                total["spill_charge"] += hours[period] * lmp[run, period, bus] * spill[run, period, bus]
        total["congestion_rent"] += theirs["congestion_rent"]
        total["spill_charge"] += theirs["spill_charge"]
        total["fallbacks"] += theirs["fallbacks"]


@_entry
def add_up(
    members: Records, imbalance_prices: tuple[float, float], accounts: Records, totals: Records
) -> None:
    """Work out everyone's earnings, and those of the totals that follow from the accounts."""
    for run in range(len(totals)):
        _add_up(members, imbalance_prices, accounts, totals, run)
