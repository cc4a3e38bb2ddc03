"""The released import path of `make_outlook`, which needs only a fit. With records, `forecast` does better."""

from icpp_core.analysis.predictive.fit_outlook import make_outlook

__all__ = ["make_outlook"]
