"""`icpp audit`: who uploaded, looked at, exported and deleted what."""

import argparse
import json
from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from typing import Any

from icpp_app.cli.console import print_json, print_table
from icpp_app.cli.deployment import add_workspace_argument, open_existing_workspace


def add_parser(subparsers: Any) -> None:
    """Add `icpp audit` and its flags to the main parser's `subparsers`."""
    parser = subparsers.add_parser("audit", help="print the audit log", description="Print the audit log.")
    add_workspace_argument(parser)
    parser.add_argument("--since", type=iso_date, metavar="YYYY-MM-DD", help="the first day to show, in UTC")
    parser.add_argument("--json", action="store_true", help="print the entries as one JSON object")


def iso_date(text: str) -> datetime:
    """The start, in UTC, of a day written as YYYY-MM-DD."""
    return datetime.combine(date.fromisoformat(text), time(), UTC)


def run(args: argparse.Namespace) -> int:
    """Print the log's entries, oldest first, and return the exit status."""
    stored = open_existing_workspace(args).audit_entries(since=args.since)
    entries = [_as_printed(entry) for entry in stored]
    if args.json:
        print_json({"entries": entries})
        return 0

    rows = [("time", "user", "action", "subject", "details")]
    for entry in entries:
        details = json.dumps(entry["details"], ensure_ascii=False) if entry["details"] else ""
        rows.append((entry["time"], entry["user"], entry["action"], entry["subject"], details))
    print_table(rows)
    return 0


def _as_printed(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "time": entry["at"].strftime("%Y-%m-%dT%H:%M:%SZ"),
        "user": entry["user_name"],
        "action": entry["action"],
        "subject": entry["subject"],
        "details": entry["details"],
    }
