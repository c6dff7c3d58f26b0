"""What renders and reports ask of a game: its state in words and pictures, and the causes of trouble."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol

from ..terms import Info, Observations, State

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Tour(Protocol):
    """A stretch of play that a run's report shows in the market's own pictures."""

    steps: int
    options: Mapping[str, Any]  # for `reset`

    def note(self, state: Any) -> Mapping[str, Any]:
        """The few numbers to keep of the first run after each step."""

    def pictures(self, played: Info, truthful: Info) -> Mapping[str, Callable[["Figure"], None]]:
        """By caption, how to draw the notes of all steps: of the trained agents, and of truthful play.

        If the game `foresees`, `played` also holds the notes of optimal play, as "optimal <key>".
        """


class ForPictures(Generic[State]):
    observe: Callable[..., Observations]

    step_name: ClassVar[str] = "day"
    seasonal: bool = False  # whether steps follow a series, so that a few of them do not stand for all
    # Fields of the state that only pictures read, so that a checkpoint may lack them.
    only_shown: ClassVar[tuple[str, ...]] = ()

    def describe(self, state: State) -> str:
        """The first run as text, which `render` puts above the rewards."""
        return ""

    def draw(self, state: State, figure: "Figure") -> None:
        """Picture the first run."""
        axes = figure.subplots()
        image = axes.imshow(self.observe(state)[0], vmin=-1, vmax=1, cmap="PuOr_r", aspect="auto")
        axes.set(xlabel="Observation index", ylabel="Player")
        figure.colorbar(image, label="Observation, normalised")

    def draw_beside(self, state: State, optimal: State, figure: "Figure") -> None:
        """For a game that `foresees`: `draw`, given also the state that optimal play would have reached."""
        self.draw(state, figure)

    def tour(self) -> Tour | None:
        """What a run's report should show beside its curves, if anything."""
        return None

    def explain(self, key: str) -> str | None:
        """The likely cause of "shed" or "spill" in `info`, and the option that cures it."""
        return None
