"""`gridbid list`"""

import inspect


def list_everything() -> None:
    """List the tasks, environments, agents, cases and studies."""
    from ..envs.core.registry import GAMES, gymnasium_id, tasks
    from ..envs.core.terms import method_of
    from ..market import built_in_cases, load_case
    from ..market.cases.load import RTS_GMLC
    from ..studies.catalogue import STUDIES
    from ..training.running.lineup import AGENTS, DEEP_AGENTS
    from .terminal import print_table

    def first_line(thing: object) -> str:
        return (inspect.getdoc(thing) or "").partition("\n")[0]

    about = {
        name: (name, gymnasium_id(name), first_line(inspect.getmodule(game))) for name, game in GAMES.items()
    }
    rows = [
        (*about.pop(name), f"the {task.extra} extra" if task.extra else "") for name, task in tasks().items()
    ]
    print_table("Tasks", ["name", "Gymnasium id", "about", "needs"], rows)
    print_table("Environments", ["name", "Gymnasium id", "about"], about.values())
    scripts = {
        name: first_line(getattr(game, method_of(name)))
        for game in GAMES.values()
        for name in game.scripts
        if hasattr(game, method_of(name))
    }
    print_table(
        "Agents",
        ["name", "about"],
        ({name: first_line(kind) for name, kind in AGENTS.items()} | DEEP_AGENTS | scripts).items(),
    )
    cases = [
        (case.name, len(case.buses), len(case.generators), case.periods)
        for case in map(load_case, built_in_cases())
    ]
    cases.append((f"{RTS_GMLC} (with the rts extra)", 73, 153, 8784))  # reading it would take seconds
    print_table("Cases", ["name", "buses", "generators", "periods"], cases)
    print_table("Studies", ["name", "about", "source"], [(name, *study) for name, study in STUDIES.items()])
