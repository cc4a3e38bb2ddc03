"""The sections that let someone else check the work: the reading, the settings and the command."""

from icpp_app.content.blocks import Block, Bullets, Code, Facts, Section, Table, Text
from icpp_app.exports.command import fit_command
from icpp_app.figures.wording import format_number
from icpp_core import FitResult
from icpp_core.io import ImportReport


def reading(result: FitResult) -> Section:
    """What became of the file's rows, and what the reader chose and warned of."""
    title = "How the file was read"
    if not result.source.get("report"):
        return Section(title, [Text("No import report came with this fit.")])
    report = ImportReport.from_dict(result.source["report"])
    faults = sorted(report.faults.items(), key=lambda item: -item[1])
    n_not_chosen = report.rows_read - report.rows_used - sum(report.faults.values())
    counts = [("Usable", report.rows_used), *((f"Not usable: {reason}", count) for reason, count in faults)]
    if n_not_chosen:
        counts.append(("Not selected, or replaced by a later file", n_not_chosen))
    rows = [[outcome, f"{count:,}"] for outcome, count in counts]
    heading = f"The {report.rows_read:,} rows of {result.source.get('file_name') or 'the file'}"
    fitted = f"This fit is of {result.model.training_.counts.sum():,} of them."
    if (result.dataset_version or 1) > 1:
        fitted = f"That was the first file. This fit is of version {result.dataset_version} of the dataset."
    blocks: list[Block] = [Table(heading, ["What became of them", "Rows"], rows, numeric=(1,), guide=fitted)]
    lists = {"Warnings": report.warnings, "Automatic choices": report.choices}
    return Section(title, blocks + [Bullets(lines, name) for name, lines in lists.items() if lines])


def settings(result: FitResult) -> Section:
    """The settings that were used, and the command that makes the fit again."""
    return Section("Settings", [Facts(_facts(result)), *_reproduction(result)])


def _facts(result: FitResult) -> list[tuple[str, str]]:
    model, asked = result.model, result.settings

    def used(value: float, name: str) -> str:
        given = getattr(asked, name) if asked else value
        return f"{value:.3g}" + ("" if isinstance(given, int | float) else ", chosen from the data")

    basis = f"{model.basis_.n_functions:,} functions"
    if model.basis_.bandwidth:
        basis += f" on a kernel estimate with bandwidth {format_number(model.basis_.bandwidth)} {model.window_.unit}"
    return [
        ("Number of components, p", used(len(model.coef_), "n_components")),
        ("Smoothing, ζ", used(model.zeta_, "zeta")),
        ("Separation, τ", used(model.separation_, "separation")),
        ("Basis", f"{asked.basis.capitalize()}, {basis}" if asked else basis),
        ("Time of day", "Not in the model" if model.clock_coef_ is None else "In the model"),
        ("Types", f"{len(model.type_names_)} in the model" if model.type_names_ else "Not in the model"),
        ("Marks", ", ".join(model.mark_shares_) or "None"),
        (
            "Streets",
            "One shared map" if model.streets_ is None else f"Each component's own, κ = {used(model.kappa_, 'kappa')}",
        ),
        ("Covariates", ", ".join(model.calendar_.design.covariates) if model.calendar_ else "None"),
        ("Random seed", str(model.random_state)),
        ("Converged", "Yes" if model.converged_ else "No"),
    ]


def _reproduction(result: FitResult) -> list[Block]:
    command = fit_command(result)
    if command is None:
        return [Text("This fit does not record the file that it came from, so no command can be given for it.")]
    return [Text("To make the same fit again, run this in the folder of the files it names:"), Code(command)]
