"""Do the data support these components?"""

from icpp_core.analysis.finding import Finding
from icpp_core.analysis.trust.assessment import Trust, assess_trust, why_not_assessable
from icpp_core.analysis.trust.diagnostics import NOTABLE_RESIDUAL
from icpp_core.analysis.trust.findings import findings
from icpp_core.analysis.trust.headline import UNCHECKED, fit_verdict, verdict
from icpp_core.analysis.trust.stability import STABLE
from icpp_core.analysis.trust.surprise_words import surprise_rows

__all__ = [
    "NOTABLE_RESIDUAL",
    "STABLE",
    "UNCHECKED",
    "Finding",
    "Trust",
    "assess_trust",
    "findings",
    "fit_verdict",
    "surprise_rows",
    "verdict",
    "why_not_assessable",
]
