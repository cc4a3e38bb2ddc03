"""How a fit's intervals were made, and what they leave out, in plain words."""

import numpy as np

from icpp_core.analysis.asymptotics import AT_BOUND
from icpp_core.analysis.resampling import block_length
from icpp_core.workflow.result import FitResult


def describe_method(result: FitResult, method: str, n_draws: int) -> str:
    days = _replicates(result)
    if method == "closed":
        return "From the paper's large-sample formula (Theorem 2, closed form)."
    if method == "cone":
        return f"From {n_draws} large-sample draws that keep every coefficient at 0 or above (Theorem 2, tangent cone)."
    if result.patterns is None:
        return f"From {n_draws} refits to {days} simulated from this fit, which holds no data of its own to resample."
    length = block_length(result.patterns)
    return f"From {n_draws} refits to {days} drawn again from the data{f', in runs of {length}' * (length > 1)}."


def caveats(result: FitResult, method: str) -> list[str]:
    model, days = result.model, _replicates(result)
    notes = [
        "They cover sampling noise only, not the choice of the number of components, the basis, the smoothing or "
        "the separation, and not errors or gaps in the records."
    ]
    if model.zeta_ > 0:
        notes.append("Smoothing flattens peaks and fills in dips, so the truth can lie outside the interval there.")
    if model.separation_ > 0 and len(model.coef_) > 1:
        notes.append(
            "The fit prefers components that overlap little. If the true ones overlap more, the estimates lean "
            "that way by an amount that the intervals do not show. A fit at separation 0 has no such lean."
        )
    if method == "bootstrap" and result.patterns is not None and block_length(result.patterns) > 1:
        notes.append(
            f"They allow for short busy spells, but not for those much longer than "
            f"{block_length(result.patterns)} {days}."
        )
    else:
        notes.append(f"They take {days} as independent. If busy ones come in runs, the intervals are too narrow.")
    at_zero = np.mean(model.coef_ <= AT_BOUND)
    if method == "closed" and at_zero > 0:
        notes.append(
            f"The closed form assumes that no coefficient is 0, and here {at_zero:.0%} are. That tends to make "
            "it too wide; the tangent cone and the bootstrap allow for it."
        )
    if method == "bootstrap" and len(model.coef_) > 1:
        notes.append(
            "Each refit starts from this fit. Whether quite different components do as well "
            "is a question for the trust panel."
        )
    if model.calendar_ is not None:
        notes.append("A rate ratio is an association, shrunk a little towards 1. It does not show a cause.")
    return notes


def _replicates(result: FitResult) -> str:
    return f"{result.model.training_.replicates.period or 'replicate'}s"
