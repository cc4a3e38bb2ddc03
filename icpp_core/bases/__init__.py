"""The non-negative functions from which components are built."""

from icpp_core.bases.basis import Basis
from icpp_core.bases.kinds import BasisKind, LocalBasis, RadialBasis, SplineBasis, basis_kind

__all__ = ["Basis", "BasisKind", "LocalBasis", "RadialBasis", "SplineBasis", "basis_kind"]
