"""One period of a market as a dense program in angle form, for solvers that are not ours."""

import daqp
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog, nnls

from gridbid.market import Case, DcLine, Generator, Line, Lse


def random_case(seed, periods=4):
    """Round numbers and few distinct values make ties and degenerate corners common."""
    rng = np.random.default_rng(seed)
    pick = lambda *values: float(rng.choice(values))  # noqa: E731
    rough = (lambda: 1.0) if seed % 2 else (lambda: rng.uniform(0.7, 1.3))
    count = int(rng.integers(1, 10))
    buses = [int(bus) for bus in rng.permutation(50)[:count]]
    any_bus = lambda: buses[rng.integers(count)]  # noqa: E731
    ends = [(buses[rng.integers(k)], buses[k]) for k in range(1, count) if rng.random() < 0.95]
    ends += [pair for pair in ((any_bus(), any_bus()) for _ in range(count // 2 + 1)) if pair[0] != pair[1]]
    lines = [
        Line(
            from_bus=a,
            to_bus=b,
            reactance=pick(0.1, 0.1, 0.2) * rough(),
            limit=pick(20, 50, 100, np.inf) * rough(),
        )
        for a, b in ends
    ]
    lines += [line for line in lines if rng.random() < 0.15]
    slopes = [(0,), (0, 0, 0.05), (0.01, 0.05), (0, 1e-6, 0.02)][seed // 2 % 4]
    generators = []
    for k in range(rng.integers(1, 9)):
        capacity = pick(0, 50, 50, 100, 200) * rough()
        generators.append(
            Generator(
                name=f"G{k}",
                bus=any_bus(),
                capacity=capacity,
                minimum=min(capacity, pick(0, 0, 0, 0, 20, 50, -20)),
                linear=pick(-5, 0, 10, 10, 20, 20, 30) * (rough() if seed % 3 else 1),
                quadratic=pick(*slopes),
            )
        )
    lses = [
        Lse(
            name=f"L{k}",
            bus=any_bus(),
            load=[pick(0, 0, 10, 20, 50, 50, 100, -10) * rough() for _ in range(periods)],
            linear=pick(10, 20, 40),
            quadratic=[pick(*slopes) for _ in range(periods)],
            limit=[pick(0, 0, 30) for _ in range(periods)],
        )
        for k in range(rng.integers(1, 5))
    ]
    links = [
        DcLine(
            from_bus=any_bus(), to_bus=any_bus(), capacity=30, minimum=pick(0, -30), loss_rate=pick(0, 0.05)
        )
        for _ in range(rng.random() < 0.15)
    ]
    return Case(
        name=f"random {seed}", buses=buses, lines=lines, generators=generators, lses=lses, dc_lines=links
    )


class Period:
    """Variables: generators, price-sensitive demand, DC lines, shedding and spill."""

    def __init__(self, case, period):
        at = lambda series: series[period % len(series)]  # noqa: E731
        count, units, lses, links = len(case.buses), case.generators, case.lses, case.dc_lines
        unit = dict(zip(case.buses, np.eye(count), strict=True))
        self.load = sum(at(lse.load) * unit[lse.bus] for lse in lses)
        must_run = sum(max(each.minimum, 0) * unit[each.bus] for each in units)
        rows = [(unit[g.bus], g.linear, g.quadratic, g.minimum, g.capacity) for g in units]
        rows += [(-unit[d.bus], -at(d.linear), at(d.quadratic), 0, at(d.limit)) for d in lses]
        rows += [
            ((1 - k.loss_rate) * unit[k.to_bus] - unit[k.from_bus], 0, 0, k.minimum, k.capacity)
            for k in links
        ]
        self.market_variables = len(rows)
        rows += [
            (e, case.value_of_lost_load, 0, 0, most)
            for e, most in zip(unit.values(), np.maximum(self.load, 0), strict=True)
        ]
        rows += [
            (-e, -case.price_floor, 0, 0, most)
            for e, most in zip(unit.values(), must_run + np.maximum(-self.load, 0), strict=True)
        ]
        injects, self.linear, self.quadratic, self.lower, self.upper = (
            np.array(each, float) for each in zip(*rows, strict=True)
        )
        self.injects = injects.T
        incidence = np.array([unit[line.from_bus] - unit[line.to_bus] for line in case.lines]).reshape(
            -1, count
        )
        branch = incidence / np.array([line.reactance for line in case.lines])[:, None]
        self.ptdf = branch @ np.linalg.pinv(incidence.T @ branch, rcond=1e-10)
        self.islands = null_space(incidence).T if len(incidence) else np.eye(count)
        self.limit = np.array([min(line.limit, 1e7) for line in case.lines])

    @staticmethod
    def point(day, period):
        return np.concatenate(
            [each[period] for each in (day.dispatch, day.sensitive, day.dc_flow, day.shed, day.spill)]
        )

    def objective(self, x):
        return self.linear @ x + self.quadratic @ x**2

    def gradient(self, x):
        return self.linear + 2 * self.quadratic * x

    def simplex(self, cost, load=None, lower=None, upper=None):
        """SciPy's optimum of a linear cost over the feasible set."""
        load = self.load if load is None else load
        flows, base = self.ptdf @ self.injects, self.ptdf @ load
        return linprog(
            cost,
            np.vstack([flows, -flows]),
            np.concatenate([self.limit + base, self.limit - base]),
            self.islands @ self.injects,
            self.islands @ load,
            list(
                zip(
                    self.lower if lower is None else lower,
                    self.upper if upper is None else upper,
                    strict=True,
                )
            ),
            options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
        )

    def daqp(self):
        """DAQP's optimum, or None where it gives up."""
        rows = np.vstack([self.islands, self.ptdf])
        margin, centre = np.concatenate([np.zeros(len(self.islands)), self.limit]), rows @ self.load
        upper, lower = (
            np.concatenate([self.upper, centre + margin]),
            np.concatenate([self.lower, centre - margin]),
        )
        sense = np.zeros(len(upper), dtype=np.int32)
        x, _, flag, _ = daqp.solve(
            np.diag(2 * self.quadratic), self.linear, rows @ self.injects, upper, lower, sense,
            eps_prox=1e-2, eta_prox=1e-9, primal_tol=1e-9, iter_limit=20_000,
        )  # fmt: skip
        return x if flag == 1 else None

    def assert_kkt(self, x, lmp, flow, price_tolerance=1e-5):
        injection = self.injects @ x - self.load
        assert (x >= self.lower - 1e-6).all()
        assert (x <= self.upper + 1e-6).all()
        np.testing.assert_allclose(self.islands @ injection, 0, atol=1e-6)
        np.testing.assert_allclose(flow, self.ptdf @ injection, atol=1e-6)
        assert (np.abs(flow) <= self.limit + 1e-6).all()
        gain = lmp @ self.injects - self.gradient(x)
        assert ((gain < price_tolerance) | (x > self.upper - 1e-6)).all()
        assert ((gain > -price_tolerance) | (x < self.lower + 1e-6)).all()
        # The prices must be an island's price less non-negative rents on the lines that are full.
        full = np.abs(flow) > self.limit - 1e-6
        terms = np.vstack([self.islands, -self.islands, -np.sign(flow[full])[:, None] * self.ptdf[full]])
        weights = nnls(terms.T, lmp, maxiter=1000)[0]
        np.testing.assert_allclose(weights @ terms, lmp, atol=price_tolerance)
