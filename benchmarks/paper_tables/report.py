"""Our figures beside the paper's, as Markdown."""

from collections.abc import Iterator

from benchmarks.paper_tables import published
from benchmarks.paper_tables.cache import Results
from benchmarks.paper_tables.repetition import Cell
from benchmarks.paper_tables.summary import Errors, best_kernel, best_zeta, cross_validated
from benchmarks.tables import markdown_table

CHOICES = {"cv": "cross-validated", "best": "best"}
Summaries = dict[Cell, dict[str, Errors]]


def summarise(results: Results) -> Summaries:
    """Each cell's errors, at the cross-validated ζ and at the best one."""
    lists = {cell: list(records.values()) for cell, records in results.items() if records}
    return {c: {"cv": cross_validated(c, rows), "best": best_zeta(c, rows)} for c, rows in lists.items()}


def targets(summaries: Summaries) -> Iterator[tuple[str, float, float]]:
    """Each target of the default, cross-validated estimator: what it is, our rmse, and its limit."""
    for cell in sorted(cell for cell in summaries if cell.separated):
        ours, where = summaries[cell]["cv"], f"Model {cell.model}, n = {cell.n}, {cell.knots} knots"
        for k, (*_, rmse) in enumerate(published.TABLE_1[cell[:3]]["cv"]):
            limit = min(rmse, published.COMPONENT_TARGET) if cell.knots == 10 else rmse
            yield f"{where}, φ{k + 1}", float(ours.rmse[k]), limit
        if cell.knots == 10:
            intensity, density = published.TABLE_2[cell[:2]]["cv"]
            yield (
                f"{where}, intensity",
                ours.intensity,
                min(intensity, published.INTENSITY_TARGET[cell.model]),
            )
            yield f"{where}, density", ours.density, density


def report(results: Results) -> str:
    """The tables and the targets, as Markdown."""
    summaries = summarise(results)
    if not summaries:
        return "No repetition has been run yet."
    checks = list(targets(summaries))
    missed = [f"- Missed: {what}: {ours:.3f} against {limit:g}." for what, ours, limit in checks if ours > limit]
    noise = max(by_choice["cv"].rmse_se.max() for cell, by_choice in summaries.items() if cell.separated)
    default, zero = (
        min((len(results[cell]) for cell in summaries if cell.separated == wanted), default=0)
        for wanted in (True, False)
    )
    parts = [
        f"Repetitions in each cell: {default} with the default separation, {zero} with separation 0. The Monte "
        f"Carlo standard error of a default, cross-validated rmse in Table 1 is at most {noise:.3f}.",
        "\n".join([f"**Targets met: {len(checks) - len(missed)} of {len(checks)}.**", *missed]),
        "### Table 1: components\n\nEach entry is bias / standard deviation / **rmse**.",
        _table_1(summaries),
        "### Table 2: each replicate's curve\n\nEach entry is the rmse of the intensity / of the density.",
        _table_2(summaries, results),
    ]
    return "\n\n".join(parts)


def _both(summaries: Summaries, model: int, n: int, knots: int, choice: str) -> list[Errors | None]:
    return [summaries.get(Cell(model, n, knots, separated), {}).get(choice) for separated in (True, False)]


def _table_1(summaries: Summaries) -> str:
    rows = []
    for design, by_choice in published.TABLE_1.items():
        for choice, components in by_choice.items():
            ours = _both(summaries, *design, choice)
            for k, paper in enumerate(components):
                entries = [f"{e.bias[k]:.2f} / {e.std[k]:.2f} / **{e.rmse[k]:.3f}**" if e else "" for e in ours]
                theirs = "{:.2f} / {:.2f} / **{:.2f}**".format(*paper)
                zeta = f"{ours[0].median_zeta:.0e}" if ours[0] else ""
                rows.append([*design, CHOICES[choice], f"φ{k + 1}", theirs, *entries, zeta])
    headers = ["Model", "n", "Knots", "ζ", "Curve", "Paper", "Default", "Separation 0", "Median ζ, default"]
    return markdown_table(headers, rows)


def _table_2(summaries: Summaries, results: Results) -> str:
    rows = []
    for (model, n), paper in published.TABLE_2.items():
        theirs = {estimator: "{:g} / {:.2f}".format(*pair) for estimator, pair in paper.items()}
        for choice, name in CHOICES.items():
            ours = _both(summaries, model, n, 10, choice)
            entries = [f"{e.intensity:.2f} / {e.density:.3f}" if e else "" for e in ours]
            rows.append([model, n, f"ICPP, {name} ζ", theirs[choice], *entries])
        if records := results.get(Cell(model, n, 10, True)):
            size, intensity, density = best_kernel(list(records.values()))
            name = f"Wu et al., best number of components ({size})"
            rows.append([model, n, name, theirs["kernel"], f"{intensity:.2f} / {density:.3f}", ""])
    return markdown_table(["Model", "n", "Estimator", "Paper", "Default", "Separation 0"], rows)
