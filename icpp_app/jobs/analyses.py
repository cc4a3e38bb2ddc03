"""The one place where a job finds the slow analysis that it names.

A job stores the name and nothing else, so no stored text ever chooses what is imported.
"""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from icpp_core.errors import InputError

DECLARED_IN = "icpp_app.views.registry:ANALYSES"
"""Each view declares its own analysis. The table is named here and loaded on first use, as views lie above jobs."""


@dataclass(frozen=True)
class Analysis:
    """A slow analysis. Functions are named as "package.module:function", and imported only by a worker.

    Parameters
    ----------
    function : returns an object with `to_dict`. For a fit it is called as `function(result, progress=, **params)`,
        and for a dataset as `function(records, selection, progress=, **params)`. A dataset's function may also take
        `areas`, `streets`, and `fit`, which is the fit that the parameter "fit_id" names.
    of : whether the analysis belongs to a "fit" or to a "dataset".
    issue : for an analysis of a dataset that can be issued, `issue(workspace, request, folder)`. It writes the
        files for an `AnalysisRequest` whose outcome has been kept, and returns their title and a list of their paths.
    """

    function: str
    of: Literal["fit", "dataset"] = "fit"
    issue: str | None = None


def find_analysis(name: str, of: str) -> Analysis:
    """The analysis of this name. Raises `InputError` unless it belongs to `of`, which is "fit" or "dataset"."""
    declared: dict[str, Analysis] = pkgutil.resolve_name(DECLARED_IN)
    offered = {key: analysis for key, analysis in declared.items() if analysis.of == of}
    if name not in offered:
        raise InputError(f"There is no such analysis. Choose from {', '.join(offered)}.")
    return offered[name]


def run_analysis(
    analysis: Analysis, subjects: tuple[Any, ...], params: dict[str, Any], extras: Mapping[str, Callable[[], Any]]
) -> Any:
    """Call the analysis's function on `subjects`, and return the stored form of its outcome.

    `params` are its keywords. `extras` make further keywords, each only if the function takes it.
    """
    function = pkgutil.resolve_name(analysis.function)
    signature = inspect.signature(function)
    keywords = params | {name: make() for name, make in extras.items() if name in signature.parameters}
    try:
        signature.bind(*subjects, **keywords)
    except TypeError:
        raise InputError("This analysis does not take those settings. Reload the page and try again.") from None
    return function(*subjects, **keywords).to_dict()
