"""A released import path for `coef_table`, which lives in `icpp_core.model.inference.asymptotics`."""

from icpp_core.model.inference.asymptotics import coef_table

__all__ = ["coef_table"]
