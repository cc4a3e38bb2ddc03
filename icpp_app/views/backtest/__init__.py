"""The track record: how the outlook and its rivals did in past weeks."""

from icpp_app.jobs.analyses import Analysis

ANALYSES = {"track_record": Analysis("icpp_core.analysis.backtest:track_record", of="dataset")}
