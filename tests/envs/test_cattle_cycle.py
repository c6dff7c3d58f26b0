import numpy as np
import pytest

from gridbid.envs import cattle_cycle_v0
from gridbid.market import InputError, cattle


def discounted(script, shift=0.0, **options):
    envs = cattle_cycle_v0.vector_env(2000, **options)
    seen, total = envs.reset(seed=0)[0], 0.0
    for year in range(80):
        actions = envs.game.policies()[script](0, seen[:, 0])
        seen, reward, *_ = envs.step((np.clip(actions + shift, -1, 1) if shift else actions)[:, None])
        total += reward.mean() * envs.game.discount**year
    return total


def test_the_optimal_script_beats_its_neighbours_and_the_normal_herd():
    best = discounted("optimal", continuous=True)
    assert best > max(discounted("optimal", shift, continuous=True) for shift in (-0.05, 0.05))
    assert best > discounted("optimal") > discounted("truthful")


def test_the_herd_moves_by_births_less_sales_and_extreme_actions_sell_calves():
    envs = cattle_cycle_v0.vector_env(1)
    envs.reset(seed=0)
    herd = envs.step([[0]])[4]["herd"]
    assert herd == pytest.approx(0.94 * cattle.NORMAL_HERD)
    info = envs.step([[10]])[4]
    assert info["herd"] == pytest.approx(1.92 * herd - info["sold"])
    assert info["sold"] > 0


def test_an_even_number_of_levels_is_refused():
    with pytest.raises(InputError, match="herd_levels must be odd"):
        cattle_cycle_v0.parallel_env(herd_levels=4)
