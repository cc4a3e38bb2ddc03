"""Where and when next? Named patrol areas and beats, for any coming dates and shift."""

from icpp_app.jobs.analyses import Analysis

ANALYSES = {"outlook": Analysis("icpp_core.analysis.forecast:dataset_outlook", of="dataset")}
