"""Does one incident raise the risk of another nearby, and for how long?"""

from icpp_app.jobs.analyses import Analysis

ANALYSES = {"near repeats": Analysis("icpp_core.analysis.near_repeats:near_repeats", of="dataset")}
