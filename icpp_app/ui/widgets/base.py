"""What the widgets share: their types, and HTML attributes that are not Python names."""

from typing import Any

# A component, text, a number, None, or a list of those: whatever Dash takes as children.
Content = Any
Id = str | dict[str, Any]


def attributes(**values: Any) -> dict[str, Any]:
    """Keyword arguments for `aria-*` and `data-*` attributes, leaving out those that are None."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def as_list(content: Content) -> list[Content]:
    """One component or several, as a list."""
    return content if isinstance(content, list) else [content]
