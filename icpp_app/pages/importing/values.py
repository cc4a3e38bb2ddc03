"""Between reading options and the values of the controls that set them."""

from typing import Any

from icpp_app.pages.option_changes import canonical
from icpp_core.errors import InputError
from icpp_core.io.options import NO_COLUMN, ReadOptions

AUTOMATIC = ""

SWITCHES = {
    "drop_duplicates": "Keep only one row of each case",
    "keep_incomplete": "Count gaps and partial periods as real",
}
_IN_PARTS = ("date", "time", "to_date", "to_time", "address_column", "area_column")


def control_values(options: dict[str, Any], columns: list[str]) -> dict[str, Any]:
    """What each control shows for these options."""
    values: dict[str, Any] = {
        name: AUTOMATIC if value is None else value for name, value in _all_fields(options).items()
    }
    for name in _IN_PARTS:
        text = values[name]
        values[name] = [text] if text in columns else [part for part in text.split(",") if part]
    values["leave_out"] = list(values["leave_out"])
    values["window_low"], values["window_high"] = values.pop("window") or (None, None)
    return values


def options_from(values: dict[str, Any], where: dict[str, list[str]], shown: dict[str, Any]) -> dict[str, Any]:
    """The options that the controls' `values` and `where` ask for. Those with no control stay as they were `shown`.

    Raises `InputError` if they make no sense.
    """
    others = {name: value for name, value in shown.items() if name not in (*values, "window")}
    options = {name: value for name, value in values.items() if value not in (None, AUTOMATIC, [])}
    for name in options.keys() & _IN_PARTS:
        options[name] = NO_COLUMN if NO_COLUMN in options[name] else ",".join(options[name])
    for name in options.keys() & SWITCHES:
        options[name] = True
    limits = [options.pop(name) for name in ("window_low", "window_high") if name in options]
    if len(limits) == 1:
        raise InputError("The window has only one end. Give both its start and its end, or neither.")
    filters = {column: kept for column, kept in where.items() if kept}
    return canonical(others | options | ({"window": limits} if limits else {}) | {"where": filters})


def with_answer(options: dict[str, Any], option: str, answer: str) -> dict[str, Any]:
    """The `options`, with the `answer` to a question about one `option`. Columns are asked about one at a time."""
    given = canonical({option: answer})
    if option == "renamed":
        given[option] = options.get(option, {}) | given[option]
    return canonical(options | given)


def _all_fields(options: dict[str, Any]) -> dict[str, Any]:
    return dict(vars(ReadOptions.from_dict(options)))
