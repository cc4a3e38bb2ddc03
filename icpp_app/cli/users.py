"""`icpp users`: accounts for a shared dashboard."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import print_json, print_table
from icpp_app.cli.deployment import add_workspace_argument, load_settings, open_existing_workspace

if TYPE_CHECKING:
    from icpp_app.workspace.records import User

_ROLES = ("viewer", "analyst", "admin")


def add_parser(subparsers: Any) -> None:
    """Add `icpp users` and its actions to the main parser's `subparsers`."""
    parser = subparsers.add_parser("users", help="manage accounts", description="Manage who can sign in.")
    add_workspace_argument(parser)
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    summaries = {
        "add": "add an account, and print its generated password",
        "list": "list the accounts",
        "password": "give an account a new password",
        "role": "change what an account may do",
        "sees": "change whether a viewer sees single incidents, or totals only",
        "remove": "remove an account; its datasets and fits stay",
    }
    parsers = {name: actions.add_parser(name, help=text, description=text) for name, text in summaries.items()}
    for name, action in parsers.items():
        add_workspace_argument(action)
        if name != "list":
            action.add_argument("name", metavar="NAME")
    parsers["list"].add_argument("--json", action="store_true", help="print the list as one JSON object")
    parsers["role"].add_argument("role", choices=_ROLES)
    parsers["sees"].add_argument("sees", choices=("incidents", "totals"))
    parsers["add"].add_argument("--role", choices=_ROLES, default="analyst", help="default: analyst")
    password_choice = parsers["add"].add_mutually_exclusive_group()
    password_choice.add_argument("--no-password", action="store_true", help="for someone who uses single sign-on")
    for owner in (password_choice, parsers["password"]):
        owner.add_argument("--password-stdin", action="store_true", help="read the password from standard input")


def run(args: argparse.Namespace) -> int:
    """Carry out one action on the accounts, and return the exit status."""
    from icpp_app.workspace import Workspace
    from icpp_app.workspace.accounts import generate_password

    workspace = Workspace.open(load_settings(args)) if args.action == "add" else open_existing_workspace(args)
    accounts = workspace.accounts
    if args.action == "list":
        if args.json:
            print_json({"users": [vars(user) for user in accounts.list()]})
        else:
            rows = [(user.name, user.role, _sees(user)) for user in accounts.list()]
            print_table([("name", "role", "sees"), *rows])
    elif args.action == "remove":
        accounts.remove(args.name)
        print(f"Removed {args.name}.")
    elif args.action == "role":
        accounts.set_role(args.name, args.role)
        print(f"{args.name} now has the role {args.role}.")
    elif args.action == "sees":
        accounts.set_sees_points(args.name, args.sees == "incidents")
        print(f"As a viewer, {args.name} now sees {args.sees}.")
    elif args.action == "add" and args.no_password:
        accounts.add(args.name, args.role, None)
        print(f"Added {args.name}, with the role {args.role} and no password.")
    else:
        password = _read_password() if args.password_stdin else generate_password()
        if args.action == "add":
            accounts.add(args.name, args.role, password)
            print(f"Added {args.name}, with the role {args.role}.")
        else:
            accounts.set_password(args.name, password)
            print(f"{args.name} has a new password, and is signed out everywhere.")
        if not args.password_stdin:
            print(f"password: {password}")
    return 0


def _sees(user: "User") -> str:
    return "incidents" if user.can_change or user.sees_points else "totals"


def _read_password() -> str:
    from getpass import getpass

    return getpass("Password: ") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")
