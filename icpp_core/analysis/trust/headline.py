"""The one verdict on a fit. It is worked out from the findings, so it cannot say more than they do."""

from dataclasses import replace

from icpp_core.analysis.describe import Nouns, nouns_for, used_components
from icpp_core.analysis.finding import Finding, worst_status
from icpp_core.analysis.trust.assessment import Trust, why_not_assessable
from icpp_core.analysis.trust.findings import findings
from icpp_core.workflow.result import FitResult

UNCHECKED = "unchecked"
"""The key of the verdict on a fit whose checks have not been run."""


def fit_verdict(result: FitResult) -> Finding:
    """The verdict of the checks that are kept with `result`. Without any, a caution whose key is `UNCHECKED`."""
    trust = result.analysis(Trust)
    if trust is not None:
        return verdict(trust, result)
    text = "Until the components have been tested, read them as a description and not as a finding."
    remedy = why_not_assessable(result) or "Run the checks in the dashboard, or with `icpp check`."
    return Finding("caution", "Not checked yet", f"{text} {remedy}", UNCHECKED)


def verdict(trust: Trust, result: FitResult) -> Finding:
    """The one-line answer for `result`, whose checks gave `trust`, with what to do about it.

    It leads with the worst of the `findings`, takes its status, and names every one that is not good.
    """
    found = {finding.key: finding for finding in findings(trust, result)}
    answer = _on_components(trust, found, nouns_for(result.model), len(used_components(result.model)))
    answer = replace(answer, key="verdict")
    doubts = [finding for key, finding in found.items() if key != "gain" and finding.status != "good"]
    if not doubts:
        return answer

    worst = next(doubt for doubt in doubts if doubt.status == worst_status(doubts))
    title, text = answer.title, answer.text
    if worst_status([answer, worst]) != answer.status:
        title, text = f"{worst.title}, though {_in_sentence(title)}", f"{worst.text} {text}"
    text += f" Take care: {'; '.join(_in_sentence(doubt.title) for doubt in doubts)}."
    return replace(answer, status=worst_status([answer, worst]), title=title, text=text)


def _on_components(trust: Trust, found: dict[str, Finding], nouns: Nouns, n_used: int) -> Finding:
    """Whether the data hold this many components, and these ones."""
    supported = trust.supported_components
    one_map, unseen = f"one fixed {nouns.map}", f"{nouns.day}s that the fit had not seen"

    if supported == 1:
        text = f"On {unseen}, no fit that was tried predicted clearly better than {one_map}."
        if n_used == 1:
            return Finding("good", "One component is enough", text)
        advice = "Read these components as a convenient zoning, not as groups that rise and fall separately."
        return Finding("bad", "No evidence of components", f"{text} {advice}")

    if found["gain"].status == "bad":
        text = f"On {unseen}, a fit with {supported} did better, and this one did not. Fit again with {supported}."
        return Finding("bad", f"These {n_used} components do no better than one {nouns.map}", text)

    # Components that do not come back are the worse news, and more of them would be less stable still.
    stability = found["stability"].status if n_used > 1 else "good"
    better = f"On {unseen}, they predicted clearly better than {one_map}"
    if stability == "bad":
        fewer = min(supported, n_used - 1)
        advice = f"Fit again with {fewer}, or with more data." if fewer > 1 else "Fit again with more data."
        text = f"{found['stability'].text} {better}, so there are components, but they may not be these. {advice}"
        return Finding("bad", found["stability"].title, text)
    if stability == "caution" and supported >= n_used:
        text = f"{better}, but where one ends and the next begins depends on which {nouns.day}s are used."
        return Finding("caution", f"The exact shapes of these {n_used} components are uncertain", text)
    if supported > n_used:
        text = (
            f"On {unseen}, these predicted better than {one_map}, and {supported} components better still. A fit "
            f"with {supported} would show more, though finer components are often less stable."
        )
        if n_used == 1:
            text = f"On {unseen}, {supported} components predicted better than {one_map}. Fit again with {supported}."
        return Finding("caution", f"{supported} components would do better than {n_used}", text)
    if supported < n_used:
        text = (
            f"One map is not enough, but {supported} components predict new {nouns.day}s about as well as "
            f"{n_used}, or better. Treat the finer split as a description, or fit again with {supported}."
        )
        return Finding("caution", f"The data support {supported} components, not all {n_used}", text)

    text = f"{better}, and they come back with a different mix of {nouns.day}s."
    return Finding("good", f"The data support these {n_used} components", text)


def _in_sentence(title: str) -> str:
    return title[0].lower() + title[1:]
