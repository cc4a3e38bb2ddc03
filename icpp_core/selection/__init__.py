"""Choosing the number of components and the smoothing by cross-validation."""

from icpp_core.selection.candidates import Selection
from icpp_core.selection.folds import Task, run_task
from icpp_core.selection.search import ICPPCV, Executor

__all__ = ["ICPPCV", "Executor", "Selection", "Task", "run_task"]
