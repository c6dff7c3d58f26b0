"""Policies against ground truth: best responses, regret and equilibria."""

from .scorer import SCORING, TRAINING, JointPolicy, PolicyMaker, Scorer, derived_seeds

__all__ = ["SCORING", "TRAINING", "JointPolicy", "PolicyMaker", "Scorer", "derived_seeds"]
