"""What participants submit: generators' offers and LSEs' bids."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints
from ..base.validation import InputError
from .auction import NO_CURVES, stack_curves
from .case import Case, by_period, column
from .envelope import cost_curve

LARGEST = 1e9  # beyond this, float64 cannot hold MW or $/MWh to the precision that clearing checks
STEP_FIELDS = ("step_from", "step_price", "step_quadratic")


@dataclass(frozen=True, eq=False)
class Offers:
    """Output `p`, from `minimum` to `capacity` MW, is offered at `constant + linear*p + quadratic*p**2` $/h.

    Fields broadcast to (periods, generators), or (runs, periods, generators). One left out keeps the
    case's true value. `step_from` and `step_price` have one more axis, of steps: from that output on, that
    price takes the place of `linear`. Giving `linear` without them drops the case's own steps.
    `step_quadratic`, if there is one, adds that times the square of the output beyond each step.
    """

    linear: Any = None
    quadratic: Any = None
    capacity: Any = None
    minimum: Any = None
    constant: Any = None
    step_from: Any = None
    step_price: Any = None
    step_quadratic: Any = None

    @classmethod
    def from_steps(cls, prices: ArrayLike, quantities: ArrayLike) -> "Offers":
        """Blocks of `quantities` MW from zero output, at rising `prices`: (..., generators, steps)."""
        price, size = (
            checked_numbers(f"offers: {name}", each)
            for name, each in [("prices", prices), ("quantities", quantities)]
        )
        shape = common_shape("offers", {"prices": price.shape, "quantities": size.shape, "a step axis": (1,)})
        if (size < 0).any():
            raise InputError("offers: quantities must not be negative")
        price, ends = np.broadcast_to(price, shape), np.cumsum(np.broadcast_to(size, shape), axis=-1)
        return cls(price[..., 0], 0.0, ends[..., -1], step_from=ends[..., :-1], step_price=price[..., 1:])


@dataclass(frozen=True, eq=False)
class Bids:
    """A `fixed` load in MW, and up to `limit` MW more that is worth `linear*q - quadratic*q**2` $/h.

    Fields broadcast to (periods, LSEs), or (runs, periods, LSEs). One left out keeps the case's value.
    """

    fixed: Any = None
    linear: Any = None
    quadratic: Any = None
    limit: Any = None


def true_offers(case: Case) -> Offers:
    """Every generator's true cost and range, with each field a (periods or 1, generators) array."""
    capacity = column(case.generators, "capacity") * by_period(case.generators, "availability")
    full = rated_offers(case)
    return replace(full, capacity=capacity, minimum=np.minimum(full.minimum, capacity))


def rated_offers(case: Case) -> Offers:
    """Like `true_offers` with everything available, so that `minimum` and `capacity` have no period axis."""
    curves = [cost_curve(unit, case.may_stop) for unit in case.generators]
    steps = np.empty((1, len(curves), max(len(curve.steps) for curve in curves), 3))
    for curve, padded in zip(curves, steps[0], strict=True):
        padded[:] = LARGEST, curve.steps[-1][1] if curve.steps else curve.linear, 0.0
        padded[: len(curve.steps)] = np.reshape(curve.steps, (-1, 3))
    return Offers(
        linear=column(curves, "linear")[None],
        quadratic=column(curves, "quadratic")[None],
        capacity=column(case.generators, "capacity"),
        minimum=column(curves, "minimum"),
        constant=column(curves, "constant")[None],
        step_from=steps[..., 0],
        step_price=steps[..., 1],
        step_quadratic=steps[..., 2] if steps[..., 2].any() else None,
    )


def true_bids(case: Case) -> Bids:
    """The case's own demand, with each field a (periods or 1, LSEs) array."""
    return Bids(*(by_period(case.lses, field) for field in ("load", "linear", "quadratic", "limit")))


def complete(case: Case, offers: Offers | None, bids: Bids | None) -> tuple[Offers, Bids]:
    """Check orders and fill their gaps from the case. Fields come back with their period axis."""
    truth = true_offers(case)
    offers, bids = Offers() if offers is None else offers, Bids() if bids is None else bids
    for given, expected in ((offers, Offers), (bids, Bids)):
        if not isinstance(given, expected):
            name = expected.__name__
            raise InputError(f"{name.lower()} must be {name}(...), not {type(given).__name__}")
    if (offers.step_from is None) != (offers.step_price is None):
        raise InputError("offers: give step_from and step_price together")
    if offers.linear is not None or offers.step_from is not None:
        truth = replace(truth, step_quadratic=None)
    if offers.linear is not None and offers.step_from is None:
        truth = replace(truth, step_from=truth.step_from[..., :0], step_price=truth.step_price[..., :0])
    offer_fields = _filled("offers", offers, truth, len(case.generators), "generators")
    bid_fields = _filled("bids", bids, true_bids(case), len(case.lses), "LSEs")
    if bids.limit is None and not bid_fields["limit"].any():  # no curves, so their periods must not count
        bid_fields |= dict.fromkeys(("linear", "quadratic", "limit"), np.zeros((1, len(case.lses))))
    common_shape("offers", {name: offer_fields[name].shape for name in STEP_FIELDS if name in offer_fields})
    common_shape(
        "the numbers of runs and periods",
        {
            f"{kind}.{name}": values.shape[: -2 if name in STEP_FIELDS else -1]
            for kind, named in (("offers", offer_fields), ("bids", bid_fields))
            for name, values in named.items()
        },
    )
    offers, bids = Offers(**offer_fields), Bids(**bid_fields)
    if (derated := by_period(case.generators, "availability") < 1).any():
        shapes = {"offers.capacity": offers.capacity.shape[:-1], "the case's availability": derated.shape[:1]}
        common_shape("the numbers of periods", shapes)
        offers = replace(
            offers, capacity=np.minimum(offers.capacity, np.where(derated, truth.capacity, np.inf))
        )
    rises = _step_rises(offers)
    for participants, cause, broken in (
        (case.generators, "quadratic is negative", offers.quadratic < 0),
        (case.generators, "capacity is below minimum", offers.capacity < offers.minimum),
        (case.generators, "step prices fall", (rises < 0).any(axis=-1)),
        (case.generators, "step_quadratic is negative", (_step_squares(offers) < 0).any(axis=-1)),
        (case.generators, "step_from falls", (np.diff(offers.step_from) < 0).any(axis=-1)),
        (case.lses, "quadratic is negative", bids.quadratic < 0),
        (case.lses, "limit is negative", bids.limit < 0),
    ):
        if broken.any():
            *_, period, who = np.argwhere(broken)[0]
            kind = "offer" if participants is case.generators else "bid"
            raise InputError(f"{kind} of {participants[who].name!r} in period {period}: {cause}")
    return offers, bids


def _filled(kind: str, given: Any, truth: Any, count: int, members: str) -> dict[str, Floats]:
    filled = {}
    for name in (field.name for field in fields(truth)):
        values = getattr(truth if getattr(given, name) is None else given, name)
        if values is None:
            continue
        place = f"{kind}.{name}"
        filled[name] = fitted(
            place, checked_numbers(place, values), count, members, -1 - (name in STEP_FIELDS)
        )
    return filled


def fitted(place: str, values: Floats, count: int, members: str, axis: int = -1) -> Floats:
    """With `count` entries along `axis`, and a period axis before it."""
    shape = [1] * (1 - axis - values.ndim) + list(values.shape)
    if len(shape) > 2 - axis or shape[axis] not in (1, count) or 0 in shape[:axis]:
        raise InputError(f"{place} has shape {values.shape}, which does not fit (periods, {count} {members})")
    shape[axis] = count
    return np.broadcast_to(values, shape)


def checked_numbers(place: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{place} must be an array of numbers") from None
    bad = ~(np.abs(numbers) <= LARGEST)
    if bad.any():
        where = np.argwhere(bad)[0].tolist() if numbers.ndim else ""
        raise InputError(f"{place}{where} is {numbers[bad][0]}; it must be finite and within ±{LARGEST:g}")
    return numbers


def common_shape(place: str, shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = ", ".join(f"{name} has {shape}" for name, shape in shapes.items() if np.prod(shape) > 1)
        raise InputError(f"{place} disagree: {found}") from None


def _step_rises(offers: Offers) -> Floats:
    """How far the price rises at each step."""
    return np.diff(_prepend(offers.linear, offers.step_price))


def _step_squares(offers: Offers) -> Floats:
    return np.zeros(offers.step_from.shape[-2:]) if offers.step_quadratic is None else offers.step_quadratic


def _prepend(first: Floats, rest: Floats) -> Floats:
    shape = np.broadcast_shapes(first.shape, rest.shape[:-1])
    parts = np.broadcast_to(first, shape)[..., None], np.broadcast_to(rest, (*shape, rest.shape[-1]))
    return np.concatenate(parts, axis=-1)


def with_steps(offers: Offers, count: int) -> Offers:
    """The same complete offers with `count` steps, of which those that are added never come into play."""
    added = [(0, 0)] * (offers.step_from.ndim - 1) + [(0, count - offers.step_from.shape[-1])]
    prices = _prepend(offers.linear, offers.step_price)
    prices = np.pad(prices, [(0, 0)] * (prices.ndim - 1) + added[-1:], mode="edge")
    return replace(
        offers,
        step_from=np.pad(offers.step_from, added, constant_values=LARGEST),
        step_price=prices[..., 1:],
        step_quadratic=None if offers.step_quadratic is None else np.pad(offers.step_quadratic, added),
    )


def variable_cost(offers: Offers, output: Floats) -> Floats:
    """The cost of `output` under complete offers, without the constant term, in $/h."""
    cost = (offers.linear + offers.quadratic * output) * output
    if offers.step_price.shape[-1]:
        beyond, rises = np.maximum(output[..., None] - offers.step_from, 0), _step_rises(offers)
        if offers.step_quadratic is not None:
            rises = rises + offers.step_quadratic * beyond
        cost = cost + (rises * beyond).sum(axis=-1)
    return cost


def steps_of(offers: Offers) -> tuple[Ints, Floats]:
    """The steps of one period's offers as a list: its generator; and its MW, rise in price and square."""
    parts = np.array(np.broadcast_arrays(offers.step_from[0], _step_rises(offers)[0], _step_squares(offers)))
    parts = parts.reshape(3, *offers.step_from.shape[1:])
    unit, step = np.nonzero(parts[1:].any(axis=0))
    return unit.astype(np.uint32), np.ascontiguousarray(parts[:, unit, step])


def marginal_cost(offers: Offers, output: Floats) -> Floats:
    """The price of the last MW of `output` under complete offers, in $/MWh."""
    beyond = np.maximum(output[..., None] - offers.step_from, 0)
    rises = _step_rises(offers) * (beyond > 0) + 2 * _step_squares(offers) * beyond
    return offers.linear + 2 * offers.quadratic * output + rises.sum(axis=-1)


def supply_curves(offers: Offers) -> Floats:
    """Complete offers as curves for `Auction.clear`: every generator's first segment, then its second..."""
    if not offers.step_price.shape[-1]:
        return stack_curves(offers.linear, offers.quadratic, offers.minimum, offers.capacity)
    minimum, capacity = offers.minimum[..., None], offers.capacity[..., None]
    knees = np.clip(offers.step_from, minimum, capacity)
    starts = _prepend(np.zeros(1), knees)  # later segments count their output from their own start
    ends = np.roll(_prepend(offers.capacity, knees), -1, axis=-1)
    linear = _prepend(offers.linear, offers.step_price) + 2 * offers.quadratic[..., None] * starts
    quadratic = offers.quadratic[..., None]
    if offers.step_quadratic is not None:
        added = _prepend(np.zeros(1), np.cumsum(offers.step_quadratic, axis=-1))
        offset = _prepend(np.zeros(1), np.cumsum(offers.step_quadratic * offers.step_from, axis=-1))
        linear, quadratic = linear + 2 * (added * starts - offset), quadratic + added
    parts = np.broadcast_arrays(
        linear,
        quadratic,
        _prepend(offers.minimum, np.zeros(knees.shape[-1])),
        ends - starts,
    )
    return stack_curves(*(part.swapaxes(-1, -2).reshape(*part.shape[:-2], -1) for part in parts))


def supply_buses(case: Case, supply: Floats) -> Ints:
    """The bus position of each of `supply_curves`."""
    return np.tile(case.generator_bus, supply.shape[-1] // len(case.generators))


def dispatch_of(quantity: Floats, generators: int, curves: int) -> Floats:
    """Each generator's output, from cleared quantities that start with `curves` of `supply_curves`."""
    if curves == generators:
        return quantity[..., :generators]
    return quantity[..., :curves].reshape(*quantity.shape[:-1], -1, generators).sum(axis=-2)


def demand_curves(bids: Bids) -> Floats:
    """The price-sensitive part of complete bids as curves for `Auction.clear`; none if every limit is 0."""
    return stack_curves(bids.linear, bids.quadratic, -bids.limit, 0.0) if bids.limit.any() else NO_CURVES


def bid_lines(case: Case, price: Floats, load: Floats) -> tuple[Floats, Floats]:
    """Each LSE's `linear` and `quadratic`; if it has none, a line from `price` down to 0 at its `load`."""
    bids = true_bids(case)
    given = bids.linear.any(axis=0) | bids.limit.any(axis=0)
    slope = np.divide(np.abs(price), 2 * load, out=np.zeros_like(load), where=load > 0)
    return np.where(given, bids.linear, price), np.where(given, bids.quadratic, slope)
