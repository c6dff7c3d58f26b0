import numpy as np
import pandas as pd
import pytest

from gridbid.envs import make_game
from gridbid.studies import algorithmic_collusion as study
from gridbid.studies.algorithmic_collusion_learning import learners, teach
from gridbid.training.running.loop import start_match, train
from gridbid.training.scoring.collusion import CollusionProbe
from gridbid.training.scoring.policies import Seated
from support.findings import by_id, differing

pytestmark = pytest.mark.slow

SEEDS, STEPS = (3, 4, 5), 2000


@pytest.mark.parametrize("memory", [0, 1])
def test_the_compiled_loop_learns_what_q_learning_does_in_the_environment(memory, monkeypatch):
    monkeypatch.setattr("gridbid.studies.algorithmic_collusion_learning._STEPS_AT_ONCE", 700)
    game = make_game("logit_duopoly_v0", memory=memory)
    slow, quick = (learners(game, SEEDS, epsilon_rate=2e-3) for _ in range(2))
    train(start_match(game, slow, SEEDS, STEPS), STEPS)
    teach(game, quick, STEPS, np.stack([firm.uniform(STEPS) for firm in quick], axis=1))
    for ours, theirs in zip(quick, slow, strict=True):
        np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-12)


def test_the_batch_of_greedy_policies_is_the_frozen_agents():
    game = make_game("logit_duopoly_v0")
    firms = learners(game, SEEDS)
    teach(game, firms, 50_000)

    def last_seed(lucks):
        copies = learners(game, lucks)
        for copy, firm in zip(copies, firms, strict=True):
            copy.values[:], copy.learning = firm.values[-1], False
        return Seated(copies)

    probe = CollusionProbe(game, study.SETTINGS)
    batch = study.greedy_play(game, firms).paths.query(f"seed == {SEEDS[-1]}").reset_index(drop=True)
    pd.testing.assert_frame_equal(batch, probe.summary([probe.try_out(last_seed, SEEDS[-1:])]).paths)


def test_learners_punish_but_gain_more_without_memory():
    findings = by_id(study.run(seeds=20))
    assert differing(findings) == {"memory-is-needed"}
    assert findings["memory-is-needed"].measured == pytest.approx(0.95, abs=0.03)
    assert findings["deviations-lose"].control.measured == 0


def test_every_finding_fails_on_random_play():
    random = study.random_play(range(5))
    checks = (study.gain_finding, study.answer_finding, study.loss_finding, study.memory_finding)
    assert [check(random).verdict for check in checks] == ["differs"] * 4
