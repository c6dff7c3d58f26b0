"""`render()` for every view."""

from typing import Any

import numpy as np

from ....base.streams import printable
from ....base.validation import check_known
from ..foresight import MOST_FORESEEN
from ..simulation import Simulation

RENDER_MODES = ["ansi", "human", "rgb_array"]
METADATA = {"render_modes": RENDER_MODES, "render_fps": 4}


def checked_mode(mode: str | None) -> str | None:
    check_known("render_mode", [] if mode is None else [mode], RENDER_MODES)
    return mode


def render(simulation: Simulation, mode: str | None) -> Any:
    """The first run as text ("ansi"), printed ("human") or as an RGB picture ("rgb_array")."""
    if mode is None:
        return None
    simulation.observe()  # raises before the first reset
    if mode == "rgb_array":
        return _picture(simulation)
    if mode == "human":
        return print(printable(_text(simulation)))
    return _text(simulation)


def _title(simulation: Simulation) -> str:
    return f"{simulation.game.name}, {simulation.game.step_name} {simulation.cycle}"


def _text(simulation: Simulation) -> str:
    game = simulation.game
    rewards = [
        f"  {player.name} ({player.label}): {reward:,.2f}"
        for player, reward in zip(game.players, simulation.reward[0], strict=True)
    ]
    return "\n".join(
        filter(None, [_title(simulation), game.describe(simulation.state), game.reward_label, *rewards])
    )


def _optimal_state(simulation: Simulation) -> Any:
    """Where the first run would be by now, if everyone had followed the script "optimal"."""
    first = simulation if simulation.runs == 1 else simulation.part(np.arange(simulation.runs) == 0)
    plans = [first.optimal(seat)[: first.cycle] for seat in range(len(first.game.players))]
    return first.beginning().replay(np.stack(plans, axis=2))[0]


def _picture(simulation: Simulation) -> Any:
    from matplotlib import rc_context
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(9.6, 4.8), dpi=100, layout="constrained")
        if simulation.game.foresees and simulation.max_cycles <= MOST_FORESEEN:
            simulation.game.draw_beside(simulation.state, _optimal_state(simulation), figure)
        else:
            simulation.game.draw(simulation.state, figure)
        figure.suptitle(_title(simulation))
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
