"""How well would past forecasts have done? `track_record` replays a dataset, and `run_backtest` splits one fit."""

from icpp_core.analysis.backtest.findings import backtest_verdicts
from icpp_core.analysis.backtest.rolling import TrackRecord, count_hits, replay, track_record
from icpp_core.analysis.backtest.split import Backtest, run_backtest
from icpp_core.analysis.backtest.verdict import track_findings, track_verdict

__all__ = [
    "Backtest",
    "TrackRecord",
    "backtest_verdicts",
    "count_hits",
    "replay",
    "run_backtest",
    "track_findings",
    "track_record",
    "track_verdict",
]
