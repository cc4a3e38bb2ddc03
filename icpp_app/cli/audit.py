"""`icpp audit`: who uploaded, exported and deleted what."""

import argparse
import json
from datetime import UTC, date, datetime, time
from typing import Any

from icpp_app.cli.console import print_json, print_table
from icpp_app.cli.deployment import add_workspace_argument, open_existing_workspace


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("audit", help="print the audit log", description="Print the audit log.")
    add_workspace_argument(parser)
    parser.add_argument("--since", type=iso_date, metavar="YYYY-MM-DD", help="the first day to show, in UTC")
    parser.add_argument("--json", action="store_true", help="print the entries as one JSON object")


def iso_date(text: str) -> datetime:
    return datetime.combine(date.fromisoformat(text), time(), UTC)


def run(args: argparse.Namespace) -> int:
    entries = [
        {
            "time": entry["at"].strftime("%Y-%m-%dT%H:%M:%SZ"),
            "user": entry["user_name"],
            **{key: entry[key] for key in ("action", "subject", "details")},
        }
        for entry in open_existing_workspace(args).audit_entries(since=args.since)
    ]
    if args.json:
        print_json({"entries": entries})
        return 0
    columns = ("time", "user", "action", "subject")
    rows = [
        (
            *(entry[key] for key in columns),
            json.dumps(entry["details"], ensure_ascii=False) if entry["details"] else "",
        )
        for entry in entries
    ]
    print_table([(*columns, "details"), *rows])
    return 0
