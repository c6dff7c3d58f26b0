import numpy as np
import pytest
from gymnasium.spaces import Discrete

from gridbid.agents import QLearning, Seat

SEAT = Seat(Discrete(2))


def test_a_constant_step_from_values_by_action_and_exponential_exploration():
    greedy = {"exploration": "epsilon-greedy", "epsilon": 0.8, "epsilon_rate": np.log(2)}
    agent = QLearning(SEAT, step_size=0.25, initial_value=[4, 1], **greedy)
    assert agent.probabilities()[0] == pytest.approx([0.6, 0.4])
    for _ in range(2):
        agent.learn(None, np.array([0]), np.array([0.0]), None, False)
    assert agent.values[0, 0] == pytest.approx([4 * 0.75**2, 1])
    assert agent.probabilities()[0] == pytest.approx([0.9, 0.1])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"initial_value": [1, 2, 3]}, "3 values, for 2 actions"),
        ({"epsilon_rate": 0.1}, "needs exploration"),
        ({"step_size": 0}, "step_size"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        QLearning(SEAT, **settings)
