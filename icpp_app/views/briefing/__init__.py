"""What changed in the last 7 and 28 days, and is it more than chance?"""

from icpp_app.jobs.analyses import Analysis

ANALYSES = {
    "briefing": Analysis(
        "icpp_core.analysis.changes:make_briefing", "dataset", issue="icpp_app.views.briefing.files:issue"
    )
}
