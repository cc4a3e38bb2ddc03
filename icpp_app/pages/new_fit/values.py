"""Translates between a fit's settings and the values of the controls that set them."""

from typing import Any

from icpp_core import FitSettings, InputError

AUTOMATIC, CROSS_VALIDATE, GIVEN = "automatic", "cv", "given"


def control_values(settings: FitSettings) -> dict[str, Any]:
    """What each control shows for these settings."""
    is_zeta_given = settings.zeta not in (None, "auto")
    return settings.to_dict() | {
        "zeta_mode": CROSS_VALIDATE if settings.zeta == "auto" else GIVEN if is_zeta_given else AUTOMATIC,
        "zeta": f"{settings.zeta:g}" if is_zeta_given else "",
        "basis_size": str(settings.basis_size) if settings.basis_size is not None else "",
        "seed": str(settings.seed),
        "time_of_day": ["on"] * settings.time_of_day,
        "by_type": ["on"] * settings.by_type,
        "kappa": [] if settings.kappa is None else ["on"],
        "blocks": ["on"] * settings.blocks,
    }


def settings_from(values: dict[str, Any]) -> FitSettings:
    """The settings that the controls ask for. Raises InputError if a number cannot be read."""
    zeta: float | str | None = "auto" if values["zeta_mode"] == CROSS_VALIDATE else None
    if values["zeta_mode"] == GIVEN:
        zeta = _number(values["zeta"], float, "The smoothing ζ", "a number, such as 1e-7, or choose Automatic")
    size = (values["basis_size"] or "").strip()
    return FitSettings(
        n_components=values["n_components"],
        zeta=zeta,
        basis=values["basis"],
        basis_size=_number(size, int, "The grid size", "a whole number, or leave it empty") if size else None,
        separation=values["separation"],
        time_of_day=bool(values["time_of_day"]),
        by_type=bool(values["by_type"]),
        marks=values["marks"] or (),
        kappa="auto" if values["kappa"] else None,
        covariates=values["covariates"],
        seed=_number(values["seed"] or "0", int, "The random seed", "a whole number"),
        folds=values["folds"],
        blocks=bool(values["blocks"]),
    )


def are_same(one: FitSettings, other: FitSettings) -> bool:
    """Whatever order the covariates and marks were ticked in."""
    return all(
        set(value) == set(getattr(other, name)) if name in ("covariates", "marks") else value == getattr(other, name)
        for name, value in vars(one).items()
    )


def _number(text: str | None, kind: type, name: str, wanted: str) -> Any:
    try:
        return kind((text or "").replace("−", "-"))
    except ValueError:
        raise InputError(f"{name} is {f'“{text}”' if text else 'empty'}. Type {wanted}.") from None
