"""How well would past forecasts have done? `track_record` replays a dataset, and `run_backtest` one fit."""

from icpp_core.analysis.backtest.record import TrackRecord
from icpp_core.analysis.backtest.replay import count_hits, replay, run_backtest, track_record
from icpp_core.analysis.backtest.verdict import hit_rate_gain, log_score_gain, track_findings, track_verdict

__all__ = [
    "TrackRecord",
    "count_hits",
    "hit_rate_gain",
    "log_score_gain",
    "replay",
    "run_backtest",
    "track_findings",
    "track_record",
    "track_verdict",
]
