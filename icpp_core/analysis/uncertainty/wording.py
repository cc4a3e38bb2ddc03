"""How a fit's intervals were made, and what they leave out, in plain words."""

import numpy as np

from icpp_core.analysis.describe import nouns_for
from icpp_core.model.inference.asymptotics import AT_BOUND
from icpp_core.selection.resampling import block_length
from icpp_core.workflow.result import FitResult


def describe_method(result: FitResult, method: str, n_draws: int, spans_zonings: bool) -> str:
    """The method, for a statistician. `spans_zonings` says whether the fit at separation 0 was included."""
    days = f"{nouns_for(result.model).day}s"
    if method == "closed":
        text = "From the paper's large-sample formula (Theorem 2, closed form)."
        at_zero = np.mean(result.model.coef_ <= AT_BOUND)
        if at_zero > 0:
            text += f" It assumes that no coefficient is 0, and here {at_zero:.0%} are."
    elif method == "cone":
        text = f"From {n_draws} large-sample draws that keep every coefficient at 0 or above (Theorem 2, tangent cone)."
    elif result.patterns is None:
        text = f"From {n_draws} refits to {days} simulated from this fit, which holds no data of its own to resample."
    else:
        length = block_length(result.patterns)
        runs = f", in runs of {length}" if length > 1 else ""
        text = f"From {n_draws} refits to {days} drawn again from the data{runs}."
    if spans_zonings:
        text += f" Each interval spans those at separation {result.model.separation_:g} and at separation 0."
    return text


def caveats(result: FitResult, method: str, spans_zonings: bool) -> list[str]:
    """What the intervals allow for and what they do not, a sentence or two each, in ordinary words."""
    model, days = result.model, f"{nouns_for(result.model).day}s"
    notes = ["They do not cover errors or gaps in the records, or the choice of how many components to fit."]
    if spans_zonings:
        notes.append(
            "The fit prefers components that overlap little. The ranges allow for more overlap too, so an "
            "estimate can lie near one end of its range."
        )
    elif model.separation_ > 0 and len(model.coef_) > 1:
        notes.append(
            "The fit prefers components that overlap little. If the true ones overlap more, these ranges are too "
            "narrow. Allowing for that needs the incidents, which this fit does not hold."
        )
    if model.zeta_ > 0:
        notes.append("Smoothing flattens peaks and fills in dips, so the truth can lie outside the range there.")

    run_length = block_length(result.patterns) if method == "bootstrap" and result.patterns is not None else 1
    if run_length > 1:
        notes.append(f"They allow for short busy spells, but not for those much longer than {run_length} {days}.")
    else:
        notes.append(f"They take {days} as independent. If busy ones come in runs, the ranges are too narrow.")
    if method == "closed" and (model.coef_ <= AT_BOUND).any():
        notes.append("The quick formula tends to be too cautious when components keep to their own parts.")
    if method == "bootstrap" and len(model.coef_) > 1:
        notes.append("Whether quite different components would do as well is a question for the checks.")
    if model.calendar_ is not None:
        notes.append("A calendar effect is an association, played down a little. It does not show a cause.")
    return notes
