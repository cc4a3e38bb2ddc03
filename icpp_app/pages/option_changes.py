"""Changes to a dataset's reading options and counting rules, made so that a colleague's are not lost."""

from typing import Any

from icpp_app.ui.uploads import current_options
from icpp_app.web.context import jobs
from icpp_core.errors import InputError
from icpp_core.io.options import ReadOptions


def read_again(dataset_id: str, shown: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Read a dataset with the changes from the options `shown` to those `wanted`, and others' changes meanwhile."""
    options = merged(canonical(shown), canonical(wanted), canonical(current_options(dataset_id)))
    jobs().start_import(dataset_id, options)


def merged(shown: dict[str, Any], wanted: dict[str, Any], current: dict[str, Any]) -> dict[str, Any]:
    """The `current` options, with the changes that someone made from those that they were `shown` to those `wanted`.

    Raises `InputError` if someone else has since changed one of the same options in another way.
    """
    options = dict(current)
    for name in shown.keys() | wanted.keys():
        before, ours, theirs = shown.get(name), wanted.get(name), current.get(name)
        if ours in (before, theirs):
            continue
        if name == "leave_out":
            brought_back = set(before or ()) - set(ours or ())
            added = [column for column in ours or () if column not in (before or ())]
            ours = [column for column in [*(theirs or ()), *added] if column not in brought_back]
        elif theirs != before:
            raise InputError(
                f"Someone has changed the setting “{name.replace('_', ' ')}” since you opened this page, so nothing "
                "was saved. Reload the page to see their change."
            )
        options[name] = ours
    return canonical(options)


def canonical(options: dict[str, Any]) -> dict[str, Any]:
    """The same options in the one form that can be compared: checked, and with no defaults."""
    return ReadOptions.from_dict(options).to_dict()
