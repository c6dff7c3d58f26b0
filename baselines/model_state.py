"""All that a Stable-Baselines3 model has learned, as plain arrays: `model.save` would pickle it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from ..agents.agent import Array

_COUNTERS = ("num_timesteps", "_n_updates", "_n_calls", "exploration_rate")


def model_state(model: Any) -> dict[str, Array]:
    """Copies of the weights, the optimisers' moments, the filled part of the buffer and the counters."""
    state = {name: tensor.detach().numpy().copy() for name, tensor in _weights(model).items()}
    for name, optimiser in _optimisers(model).items():
        for index, moments in optimiser.state_dict()["state"].items():
            state |= {f"{name}/{index}/{key}": value.numpy().copy() for key, value in moments.items()}
    buffer = _buffer(model)
    state |= {name: values[: buffer.size()].copy() for name, values in _columns(buffer).items()}
    state |= {"buffer/pos": np.array(buffer.pos), "buffer/full": np.array(buffer.full)}
    return state | {f"model/{name}": np.array(getattr(model, name)) for name in _counters(model)}


def load_model_state(model: Any, state: Mapping[str, Array]) -> None:
    def saved(name: str, shape: tuple[int, ...] = ()) -> Array:
        if name not in state or state[name].shape != tuple(shape):
            raise ValueError(f"the saved state has no {name!r} of shape {tuple(shape)}")
        return state[name]

    with torch.no_grad():
        for name, tensor in _weights(model).items():
            tensor.copy_(torch.tensor(saved(name, tensor.shape)))
    for name, optimiser in _optimisers(model).items():
        moments: dict[int, dict[str, torch.Tensor]] = {}
        for key in state:
            if key.startswith(f"{name}/"):
                _, index, moment = key.split("/")
                moments.setdefault(int(index), {})[moment] = torch.tensor(state[key])
        optimiser.load_state_dict(optimiser.state_dict() | {"state": moments})
    buffer = _buffer(model)
    buffer.pos, buffer.full = saved("buffer/pos").item(), saved("buffer/full").item()
    for name, values in _columns(buffer).items():
        values[: buffer.size()] = saved(name, (buffer.size(), *values.shape[1:]))
    for name in _counters(model):
        setattr(model, name, saved(f"model/{name}").item())


def _weights(model: Any) -> dict[str, Any]:
    weights = {f"policy/{name}": tensor for name, tensor in model.policy.state_dict().items()}
    temperature = getattr(model, "log_ent_coef", None)
    return weights if temperature is None else weights | {"log_ent_coef": temperature}


def _optimisers(model: Any) -> dict[str, Any]:
    owners = {name: getattr(model, name, None) for name in ("policy", "actor", "critic")}
    found = {f"{name}.optimizer": getattr(owner, "optimizer", None) for name, owner in owners.items()}
    found["entropy.optimizer"] = getattr(model, "ent_coef_optimizer", None)
    return {name: optimiser for name, optimiser in found.items() if optimiser is not None}


def _buffer(model: Any) -> Any:
    return model.rollout_buffer if hasattr(model, "rollout_buffer") else model.replay_buffer


def _columns(buffer: Any) -> dict[str, Array]:
    return {f"buffer/{name}": each for name, each in vars(buffer).items() if isinstance(each, np.ndarray)}


def _counters(model: Any) -> list[str]:
    return [name for name in _COUNTERS if hasattr(model, name)]
