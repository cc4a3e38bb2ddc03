"""What scikit-learn's tools expect of our estimators, beyond `BaseEstimator`."""

import dataclasses
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from icpp_core.bases import BasisKind, basis_kind
from icpp_core.errors import InputError

_BASIS_PREFIX = "basis__"


class ComponentEstimator(TransformerMixin, BaseEstimator):
    """An estimator that has a `basis`, and transforms point patterns into one score for each component."""

    basis: Any

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments. If `deep`, those of the kind of basis too, such as `basis__n_knots`."""
        params: dict[str, Any] = super().get_params(deep)
        if deep and isinstance(self.basis, BasisKind):
            params |= {_BASIS_PREFIX + name: value for name, value in dataclasses.asdict(self.basis).items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Change the arguments named in `params`, and return this estimator.

        They are the constructor's, or those of the kind of basis, as in `set_params(basis__n_knots=5)`.
        """
        nested = [name for name in params if name.startswith(_BASIS_PREFIX)]
        of_basis = {name.removeprefix(_BASIS_PREFIX): params.pop(name) for name in nested}
        super().set_params(**params)
        if of_basis:
            if not isinstance(self.basis, str | BasisKind):
                raise InputError("A basis that is already built has no settings. Give a kind, such as SplineBasis().")
            kind = basis_kind(self.basis)
            known = [field.name for field in dataclasses.fields(kind)]
            if unknown := sorted(set(of_basis) - set(known)):
                raise InputError(f"{type(kind).__name__} has no {unknown[0]!r}. Choose from {', '.join(known)}.")
            self.basis = dataclasses.replace(kind, **of_basis)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """(p,) the names of the columns of `transform`: "component_1" and so on. `input_features` is ignored."""
        check_is_fitted(self)
        return np.array([f"component_{k + 1}" for k in range(self._n_features_out)], dtype=object)

    @property
    def _n_features_out(self) -> int:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags
