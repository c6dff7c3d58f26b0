from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridbid.training import RunSettings, evaluate, run


@pytest.mark.slow
def test_a_run_on_objects_can_be_opened_again(ames5, tmp_path):
    case = replace(ames5, lines=[replace(line, limit=np.inf) for line in ames5.lines])
    options = {"case": case, "load_shape": np.linspace(0.5, 1, 24 * 50)}
    settings = RunSettings(env="day_ahead_v0", options=options, seeds=1, steps=5, score=True, episodes=1)
    trained = run(settings, tmp_path)
    pd.testing.assert_frame_equal(evaluate(tmp_path)[0], trained.scores)
