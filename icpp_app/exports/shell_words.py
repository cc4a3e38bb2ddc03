"""Command lines that can be pasted into a POSIX shell, PowerShell or Windows's Command Prompt."""

import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

_PLAIN = re.compile(r"[\w./:=+-]+")
_LIVE_IN_DOUBLE_QUOTES = re.compile(r"[$`\\\"!“”„\n\r]|%.*%")
_REPEATED_FLAGS = ("leave_out",)


def flag_arguments(flags: Mapping[str, Any]) -> list[str]:
    """The arguments for flags given by name, like {"day_start": 4, "where": {"Type": ["THEFT"]}}.

    True gives a bare switch, and None or False nothing. A list is joined with commas, and a mapping repeats its flag.
    """
    arguments = []
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            arguments.append(flag)
        elif value is not None and value is not False:
            for text in _values(name, value):
                # argparse would take a value that begins with a dash for the next flag.
                arguments += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return arguments


def command_line(arguments: Iterable[str]) -> str:
    """Arguments as one line. Double quotes are the only ones that all three shells know.

    The rare text that shells would act on even there, such as a $, gets single quotes, which Command Prompt lacks.
    """
    return " ".join(map(_quoted, arguments))


def _values(name: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={each}" for key, kept in value.items() for each in ([kept] if isinstance(kept, str) else kept)]
    if isinstance(value, list | tuple):
        return list(value) if name in _REPEATED_FLAGS else [",".join(map(str, value))]
    return ["tab" if value == "\t" else str(value)]


def _quoted(argument: str) -> str:
    if _PLAIN.fullmatch(argument):
        return argument
    if not _LIVE_IN_DOUBLE_QUOTES.search(argument):
        return f'"{argument}"'
    # PowerShell ends single quotes at a curly one too, so each goes in double quotes, as a straight one does.
    return re.sub("[‘’‚‛]", lambda quote: f"'\"{quote[0]}\"'", shlex.quote(argument))
