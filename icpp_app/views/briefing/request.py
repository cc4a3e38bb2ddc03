"""Which briefing a page asks for, and the kept one."""

from typing import Any

from icpp_app.views.briefing.sheet import BriefingSheet
from icpp_app.views.context import DatasetContext
from icpp_app.web.context import workspace
from icpp_core.analysis.changes import Briefing
from icpp_core.records import RecordSelection

NAME = "briefing"


def briefing_params(dataset: DatasetContext) -> dict[str, Any]:
    """The analysis's keywords: the address's date and choice on domestic cases, and the selection's fit."""
    as_of = RecordSelection(end=dataset.query.get("as_of")).end
    params = {
        "as_of": as_of,
        "fit_id": dataset.fit.id if dataset.fit else None,
        "component_names": dataset.fit.result.component_names if dataset.fit else None,
        "with_domestic": dataset.query.get("domestic") == "1",
    }
    return {name: value for name, value in params.items() if value}


def kept_sheet(dataset: DatasetContext) -> BriefingSheet | None:
    """The briefing for the page's selection and date, or None until it has been worked out."""
    stored = dataset.kept(NAME, **briefing_params(dataset))
    return None if stored is None else BriefingSheet.of(dataset, Briefing.from_dict(stored), workspace(), dataset.id)
