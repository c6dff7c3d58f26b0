"""The payoffs of `pay_as_bid_v0`, written out, and their mixed equilibrium."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

PRICES = np.linspace(0, 1, 21)
OWN, OTHER = PRICES[:, None], PRICES
# Two hours, in which the cheaper firm sells 0.6 and the dearer 0.3.
PAID = 2 * OWN * np.select([OWN < OTHER, OWN > OTHER], [0.6, 0.3], 0.45)


def symmetric_equilibrium():
    """The mix on which every price that is played pays the most. A binary says whether each is played."""
    count, big = len(PRICES), PAID.max()
    one, ones = np.eye(count), np.ones((count, 1))
    rows = [
        LinearConstraint(np.hstack([PAID, 0 * one, -ones]), ub=0),
        LinearConstraint(np.hstack([PAID, -big * one, -ones]), lb=-big),
        LinearConstraint(np.hstack([one, -one, 0 * ones]), ub=0),
        LinearConstraint([[1] * count + [0] * (count + 1)], 1, 1),
    ]
    binary = [0] * count + [1] * count + [0]
    return milp(np.zeros(len(binary)), constraints=rows, integrality=binary, bounds=Bounds(0, 1)).x[:count]
