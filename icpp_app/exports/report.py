"""A fit's report: the blocks of its views, and then what someone else needs to check the work."""

from icpp_app.content.blocks import Blocks, Document, Section, Text
from icpp_app.content.resolve import for_report
from icpp_app.exports import provenance
from icpp_app.figures.wording import replicate_span
from icpp_app.views.context import FitContext
from icpp_app.views.registry import FIT_VIEWS
from icpp_app.web.point_level import totals_only
from icpp_core import FitResult
from icpp_core.analysis.backtest import TrackRecord, track_findings, track_verdict

CAUTION = "Recorded incidents are not all crime: they also reflect who reports it, and where the police look."


def fit_report(result: FitResult) -> Document:
    """The report. It holds no point-level data, whoever asks for it, so that it can be handed on."""
    fit = FitContext.of(result)
    sections = []
    with totals_only():
        for view in FIT_VIEWS.values():
            if view.in_report and not view.unavailable(fit) and (blocks := for_report(view.blocks(fit))):
                sections.append(Section(view.title(fit), blocks))

    if record := result.analysis(TrackRecord):  # It comes from `icpp check --backtest`, and has no view.
        verdicts: Blocks = [
            *(track_findings(record) or [track_verdict(record)]),
            *(Text(note, "note") for note in record.notes),
        ]
        sections.append(Section("Trained on the past, tested on what followed", verdicts))

    is_map = result.model.window_.ndim == 2
    about = [
        result.source.get("dataset"),
        fit.title if is_map else "",
        replicate_span(result.model.training_.replicates),
    ]
    return Document(
        title=result.title or "Untitled fit",
        sections=[*sections, provenance.reading(result), provenance.settings(result)],
        subtitle=" · ".join(filter(None, about)),
        simulated=result.simulated,
        credit=result.source.get("credit") or "",
        footnotes=[CAUTION] if is_map else [],
    )
