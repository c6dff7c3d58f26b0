"""Draw the figure of the page on architecture: python examples/one_step_figure.py docs/one-step.png"""

import sys

import matplotlib.pyplot as plt
from matplotlib.patches import FancyBboxPatch

BLUE, SAND, GREY = "#D6E8F5", "#FBEBCB", "#555555"
# Each stage: its name, where it is, what it does, and what it hands on.
STAGES = (
    (
        "ActionLayout",
        "envs/bidders/layout.py",
        "splits each action into an order, a second order and an ask",
        "parts",
    ),
    ("Bidders", "envs/bidders/", "firms, batteries, LSEs and traders turn their parts into curves", "orders"),
    (
        "Clearer",
        "market/auction.py, commitment/",
        "period by period, or a whole day at once",
        "quantities and prices",
    ),
    ("Accounts", "market/accounts/", "pay for each position, less any that was held before", "posting"),
    (
        "Rules",
        "market/designs/, two_settlement/",
        "pay-as-bid, redispatch and uplift change the posting",
        "posting",
    ),
    (
        "Holdings",
        "envs/bidders/holdings.py",
        "add up the participants that each seat owns",
        "rewards, info, observations",
    ),
)
ARROW = {"arrowstyle": "-|>", "color": GREY}


def main(path: str) -> None:
    figure, axes = plt.subplots(figsize=(9, 6.2), layout="constrained")
    axes.set(xlim=(0, 10), ylim=(len(STAGES) - 0.1, -0.85))
    axes.set_axis_off()
    for row, label in enumerate(("actions", *(stage[3] for stage in STAGES))):
        axes.annotate("", (3.9, row - 0.3), (3.9, row - 0.7), arrowprops=ARROW)
        axes.text(4.05, row - 0.5, label, va="center", color=GREY, style="italic")
    for row, (name, place, job, _) in enumerate(STAGES):
        colour = BLUE if place.startswith("envs") else SAND
        axes.add_patch(FancyBboxPatch((0.2, row - 0.25), 7.4, 0.5, "round,pad=0.04", fc=colour, ec=GREY))
        axes.text(0.35, row - 0.11, name, va="center", weight="bold", size=11)
        axes.text(7.45, row - 0.11, place, va="center", ha="right", family="monospace", size=8, color=GREY)
        axes.text(0.35, row + 0.14, job, va="center")
    axes.add_patch(FancyBboxPatch((8.2, 1.75), 1.65, 3.5, "round,pad=0.04", fc=SAND, ec=GREY))
    axes.text(9.03, 3.0, "Participants", ha="center", weight="bold", size=11)
    axes.text(9.03, 3.15, "say whose\neach curve is,\nand at which bus", ha="center", va="top")
    for row in range(2, len(STAGES)):
        axes.annotate("", (7.65, row), (8.15, row), arrowprops=ARROW)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
