"""Stable-Baselines3 learners as agents, and any market as a Stable-Baselines3 `VecEnv`."""

try:
    import stable_baselines3  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f'deep learners need the "deep" extra ({error}); in a clone of gridbid, run: pip install ".[deep]"',
        name=error.name,
    ) from None

from .algorithms import A2C, DQN, PPO, SAC, TD3
from .vec_env import MarketVecEnv

__all__ = ["A2C", "DQN", "PPO", "SAC", "TD3", "MarketVecEnv"]
