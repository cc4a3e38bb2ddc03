"""Where the time of a warm fit goes, in units of the time of NMF on the same days."""

import cProfile
import time

from threadpoolctl import threadpool_limits

from benchmarks.speed.rivals import RIVALS, Cells
from benchmarks.tables import markdown_table
from icpp_core import PointPatterns
from icpp_core.workflow.presets import preset_settings

PRESETS = {"Smooth": "smooth", "Where and when": "where_and_when"}
REPEATS = 5


def print_profile(days: PointPatterns) -> None:
    """Print each preset's stages, on one thread."""
    counts = Cells(days.window).counts(days)
    with threadpool_limits(limits=1):
        start = time.process_time()
        for _ in range(REPEATS):
            RIVALS["NMF"](4).fit(counts)
        nmf = (time.process_time() - start) / REPEATS
        profiles = [_stages(days, preset) for preset in PRESETS.values()]
    rows = [[stage, *(f"{seconds[stage] / nmf:.2f}" for seconds in profiles)] for stage in profiles[0]]
    print(markdown_table([f"Times NMF's {nmf:.2f} s", *PRESETS], rows), end="\n\n", flush=True)


def _stages(days: PointPatterns, preset: str) -> dict[str, float]:
    """The seconds of each stage of one fit."""
    model = preset_settings(preset, days).estimator().set_params(n_threads=1).fit(days)
    profile = cProfile.Profile()
    for _ in range(REPEATS):
        profile.runcall(model.fit, days)

    def inside(function: str) -> float:
        calls = [entry for entry in profile.getstats() if getattr(entry.code, "co_name", "") == function]
        return max(entry.totaltime for entry in calls) / REPEATS

    starts, separation = inside("_best_start"), inside("_most_separated")
    return {
        "The basis and the pooled map": inside("_prepare"),
        "Trying three starts": starts,
        "Choosing the separation": separation,
        "Converging": inside("solve") - starts - separation,
        "Scores and the likelihood": inside("fit") - inside("_prepare") - inside("solve"),
        "All": inside("fit"),
        "Of which the compiled E-step": inside("_share_chunks"),
    }
