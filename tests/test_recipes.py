"""Each recipe runs at a small budget and ends in a score. `make recipes` runs them in full."""

import runpy

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("library", "steps"), [("sb3", 1), ("supersuit", 1), ("torchrl", 500), ("torch", 512)]
)
def test_a_recipe_ends_in_a_score(library, steps, monkeypatch):
    monkeypatch.setattr("gridbid.training.scoring.scorer._USUAL_STEPS", 1)
    scores = runpy.run_path(ROOT / f"examples/recipes/with_{library}.py")["train"](steps).set_index("agent")
    assert scores.loc["genco_2", "score"] <= 1
