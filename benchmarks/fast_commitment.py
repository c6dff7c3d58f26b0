"""`commit(method="fast")` beside the MILP, on 12 days of RTS-GMLC with a 3% reserve (extra `rts`)."""

import math
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from peer import peak_megabytes

from gridbid.market import Case, load_case
from gridbid.market.commitment import Schedule, commit

DATES = [f"2020-{month:02}-15" for month in range(1, 13)]


def timed(case: Case, **method: Any) -> tuple[Schedule, float]:
    start = time.process_time()
    return commit(case, **method), time.process_time() - start


def compare(title: str, case: Case) -> None:
    days = [case.on(date) for date in DATES]
    commit(days[0], method="fast")
    print(f"{title}; {peak_megabytes():.0f} MB at most so far")
    rows = []
    for date, day in zip(DATES, days, strict=True):
        (fast, own), (exact, peer) = timed(day, method="fast"), timed(day, time_limit=600)
        rows.append((own, peer, fast.cost / exact.cost - 1, fast.gap))
        print(
            f"  {date}: {own * 1e3:.0f} ms against {peer:.1f} s, {rows[-1][2]:+.2%}, gap {fast.gap:.1%}",
            flush=True,
        )
    own, peer, dearer, gap = np.transpose(rows)
    print(
        f"  mean: {own.mean() * 1e3:.0f} ms against {peer.mean():.1f} s, "
        f"{peer.sum() / own.sum():.0f} times faster "
        f"(least {(peer / own).min():.0f}); dearer by {dearer.mean():.2%}, at most {dearer.max():.2%}; "
        f"proven gap {gap.mean():.1%}, at most {gap.max():.1%}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ramped = replace(load_case("rts-gmlc"), reserve=0.03)
    free = tuple(replace(unit, ramp_up=math.inf, ramp_down=math.inf) for unit in ramped.generators)
    compare("Without ramps", replace(ramped, generators=free))
    compare("With ramps", ramped)
