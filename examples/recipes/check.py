"""Run recipes in full, and fail unless each beats truthful play: python check.py sb3 torch"""

import importlib
import sys

from gridbid.training import score

for library in sys.argv[1:]:
    learned = importlib.import_module(f"with_{library}").train().dropna(subset="score")
    truthful = score("bidding_v0", dict.fromkeys(learned["agent"], "truthful"))["score"].max()
    print(f"{library}: {learned['score'].max():.2f}, where truthful play scores {truthful:.2f}", flush=True)
    if not learned["score"].max() > truthful + 0.25:
        sys.exit(f"{library} has not learned")
