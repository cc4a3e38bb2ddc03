"""The outlook against its rivals, on real incidents. The exit status is 1 if a target is missed."""

import sys
from pathlib import Path

import numpy as np

from benchmarks.common import Target, at_least, at_most, between, data_folder, finish
from benchmarks.prediction.cases import Case, chicago_case, other_cases
from benchmarks.prediction.cost import cost, redraw
from benchmarks.prediction.places import BANDWIDTHS, PAI_SHARES, USUAL_BANDWIDTHS, PlaceScores, score_places
from benchmarks.prediction.totals import TOTALS, score_totals
from benchmarks.tables import markdown_table

MIN_GAIN = 0.07
MIN_GAINS = dict.fromkeys(("Burglary", "Robbery", "Motor vehicle theft"), 0.13)
HOMICIDE_PAI_RATIO = 1.15
COVERAGE = (87, 93)
MIN_NIGHT_RATIOS = {"Theft": 1.1, "Battery": 1.1}
"""No other type may lose by more than its standard error."""


def main() -> int:
    """Run every part, and print the targets."""
    folder = data_folder(__doc__)
    return finish([*accuracy(folder), *cost(folder), *redraw(folder)])


def accuracy(folder: Path) -> list[Target]:
    """Print the tables of places and totals."""
    chicago, others = chicago_case(folder), other_cases(folder)
    six = score_places(chicago)
    rest = {f"{case.name}: {name}": each for case in others for name, each in score_places(case).items()}
    print(_gain_table(six | rest), _pai_table(six | rest), _night_table(six | rest), sep="\n\n", end="\n\n", flush=True)
    targets = []
    for name, scores in six.items():
        gain = scores.gain_over_best_kernel(USUAL_BANDWIDTHS).mean
        ours, theirs, error = scores.pai(0.05)
        targets.append(at_least(f"{name}: gain over five bandwidths", gain, MIN_GAINS.get(name, MIN_GAIN)))
        targets.append(at_least(f"{name}: PAI at 5% less the best rival's", ours - theirs, round(-error, 3)))
        by_night, by_day, error = scores.night()
        least = MIN_NIGHT_RATIOS.get(name, round(1 - error / by_day, 3))
        targets.append(
            at_least(f"{name}: night catch of the top 1% over the all-day ranking's", by_night / by_day, least)
        )
    ours, theirs, _ = six["Homicide"].pai(0.05)
    targets.append(at_least("Homicide: PAI at 5% over the best rival's", ours / theirs, HOMICIDE_PAI_RATIO))
    for case in others:
        gain = min(rest[f"{case.name}: {name}"].least_gain for name in case.groups)
        targets.append(Target(f"{case.name}: least gain over any rival", f"{gain:.3f}", "above 0", gain > 0))
    return targets + _totals(chicago, others)


def _totals(chicago: Case, others: list[Case]) -> list[Target]:
    six = {name: score_totals(chicago, group) for name, group in chicago.groups.items()}
    rest = {case.name: score_totals(case, next(iter(case.groups.values()))) for case in others}
    ratios, coverage = np.mean(list(six.values()), axis=0)
    rows = [
        [name, *(f"{ratio:.2f}, {held:.0%}" for ratio, held in zip(*scores, strict=True))]
        for name, scores in (six | {"Mean of the six": (ratios, coverage)} | rest).items()
    ]
    print(markdown_table(["Error ratio, in range", *TOTALS], rows), end="\n\n", flush=True)
    targets = []
    for name, ratio, held in zip(TOTALS, ratios, coverage, strict=True):
        targets.append(at_most(f"Six types, {name.lower()}: error over the recent average's", ratio, 1))
        targets.append(between(f"Six types, {name.lower()}: totals in the 90% range", 100 * held, *COVERAGE, "%"))
    return targets


def _gain_table(scores: dict[str, PlaceScores]) -> str:
    rows = []
    for name, each in scores.items():
        best = each.gain_over_best_kernel(BANDWIDTHS)
        gains = [each.gain_over_best_kernel(USUAL_BANDWIDTHS), *(each.gain_over(number) for number in (2, 1, 3))]
        cells = [f"{best.mean:.3f} ± {best.error:.3f}", *(f"{gain.mean:.3f}" for gain in gains)]
        rows.append([name, f"{each.observed.sum():,}", *cells])
    rivals = ["Twelve bandwidths", "Five bandwidths", "Tuned map", "Last year's counts", "Fitted model"]
    return markdown_table(["Gain over", "Incidents", *rivals], rows)


def _pai_table(scores: dict[str, PlaceScores]) -> str:
    rows = [
        [name, *("{:.2f} / {:.2f} (± {:.2f})".format(*each.pai(share)) for share in PAI_SHARES)]
        for name, each in scores.items()
    ]
    return markdown_table(["PAI: ours / best rival", *(f"At {share:.0%}" for share in PAI_SHARES)], rows)


def _night_table(scores: dict[str, PlaceScores]) -> str:
    rows = [
        [
            name,
            f"{each.tilts.sum() / each.observed.sum():.3f}",
            f"{each.night_hits[:, 0].sum():,.0f}",
            "{:.1%} / {:.1%} (± {:.1%})".format(*each.night()),
        ]
        for name, each in scores.items()
    ]
    return markdown_table(
        ["Hours by place", "Gain in nats", "Night incidents", "Caught: night / all-day ranking"], rows
    )


if __name__ == "__main__":
    sys.exit(main())
