"""Groups of types, such as the 29 codes that are all burglary: applying them, and proposing a first set."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from icpp_core.records.columns import spelling_key
from icpp_core.records.rules import Group

VIOLENT, PROPERTY, OTHER = "Violent", "Property", "Other"

_PARENTS = {
    **dict.fromkeys(("Homicide", "Rape", "Robbery", "Aggravated assault", "Assault"), VIOLENT),
    **dict.fromkeys(("Burglary", "Theft", "Vehicle theft", "Arson"), PROPERTY),
    **dict.fromkeys(("Simple assault", "Sex offences", "Criminal damage", "Fraud", "Weapons", "Drugs"), OTHER),
    **dict.fromkeys(("Traffic", "Public order", "Other offences"), OTHER),
}
"""The proposed groups in the order of a sheet: the FBI's Part I offences, and then the rest."""

_ASSAULT = r"\b(?:assault|assl?t|aslt|battery\b)"
_WORDS = (
    ("Other offences", r"burglar\w*'?s? tools|stolen prop|\balarm|justifiable|(?<!non.)(?<!non)negligent mansl"),
    ("Homicide", r"homicid|murder|manslaughter|\bmord\b|totschlag|meurtre"),
    ("Sex offences", r"statu\w*ory|\bsex.*(?:exposure|misconduct)"),
    ("Rape", r"\brape\b|sex\w* (?:assault|assl?t|battery)|sodomy|violacion sexual|estupro|vergewalt"),
    ("Robbery", r"robbery|carjack|\braub|\broubo|rapina|vol qualifie"),
    ("Sex offences", r"\bsex|molest|indecen|\blewd|porn[oa]|prostitut|obscen|fondling|incest"),
    ("Aggravated assault", rf"(?=.*{_ASSAULT}).*(?:\bagg|deadly|felony|grievous)|\badw\b"),
    ("Simple assault", rf"(?=.*{_ASSAULT}).*(?:simple|common|misdem|\b(?:3rd|4th)\b|\b3\b)"),
    ("Assault", rf"{_ASSAULT}|\bviolence\b(?! order)|lesion|lesao|korperverl"),
    ("Burglary", r"^(?!.*(?:vehicle|\bauto|\bcar\b)).*(?:burglar|\bburg\b|break\w* (?:and|&) enter|einbruch|cambriol)"),
    ("Fraud", r"fraud|forgery|counterfeit|embezz|decei?[tp]|identity|swindle|bad check|estafa|betrug"),
    ("Theft", r"\b(?:from|frm|parts?|accessor\w+)\b.*(?:theft|larc)|(?:theft|larc|burglar).*\b(?:from|frm|parts?)\b"),
    (
        "Vehicle theft",
        r"(?:auto|vehicle|\bveh|\bcar|\bmv)\W+(?:theft|stolen)|stolen (?:auto|vehicle|car)\b|theft\W+auto\b"
        r"|(?:theft|larceny) of (?:a )?(?:motor |mtr )?(?:veh|auto)",
    ),
    ("Theft", r"theft|\blarc|shoplift|steal|pick.?pocket|purse|prowl\b|burglar|hurto|\bfurto|diebstahl"),
    ("Arson", r"\barson|brandstift"),
    ("Criminal damage", r"damage|vandal|destruc|dstrctn|mischief|graffiti|sachbesch"),
    ("Weapons", r"weapon|firearm|\bguns?\b|explosive|concealed carry"),
    ("Traffic", r"\bd[uw]i\b"),
    ("Drugs", r"\bdrug|narcot|cannabis|marijuana|controlled subst|heroin|cocaine"),
    ("Traffic", r"traffic\b|driving|accident|collision|hit (?:and|&) run"),
    ("Public order", r"disorder|public (?:order|peace)|trespass|loiter|liquor|drunk|disturb|anti.social|gambl"),
)
"""The first pattern that a type holds gives its group."""


def propose_groups(types: Iterable[str]) -> tuple[Group, ...]:
    """A starting set of groups for these `types`, from the words in them. It is for a person to check.

    Empty if no word is known.

    >>> propose_groups(["BURGLARY-RESIDENCE", "AGG.ASSAULT-KNIFE"])
    (('AGG.ASSAULT-KNIFE', 'Aggravated assault', 'Violent'), ('BURGLARY-RESIDENCE', 'Burglary', 'Property'))
    """
    group_of = {}
    for value in dict.fromkeys(types):
        plain = unicodedata.normalize("NFKD", value[:200]).encode("ascii", "ignore").decode().lower().replace("_", " ")
        group_of[value] = next((group for group, words in _WORDS if re.search(words, plain)), "Other offences")
    if set(group_of.values()) <= {"Other offences"}:
        return ()
    if "Aggravated assault" in group_of.values():  # An agency that names the aggravated ones means the rest as simple.
        group_of = {value: "Simple assault" if group == "Assault" else group for value, group in group_of.items()}
    return tuple(
        (value, group, parent) for group, parent in _PARENTS.items() for value in group_of if group_of[value] == group
    )


def match_groups(types: Sequence[str], groups: Sequence[Group]) -> list[str | None]:
    """For each of `types`, the first of `groups` that it matches, or None. Case and spacing do not matter."""
    keys = spelling_key(pa.array(types, pa.string())).to_pandas()
    written = pd.Series(types, dtype=keys.dtype).str.normalize("NFC").str.upper()
    matches = spelling_key(pa.array([match.removesuffix("*") for match, _, _ in groups], pa.string())).to_pylist()
    first_exact: dict[str, int] = {}
    positions = np.full(len(types), len(groups))
    for position, (match, _, _) in enumerate(groups):
        if match.endswith("*"):
            # A code's leading zeros are part of its prefix: 04* is not 4*.
            prefix = unicodedata.normalize("NFC", re.sub(r"\s+", " ", match[:-1].lstrip()))
            has_prefix = written.str.startswith(prefix.upper()).to_numpy(dtype=bool)
            positions[has_prefix & (positions > position)] = position
        else:
            first_exact.setdefault(matches[position], position)
    positions = np.minimum(positions, [first_exact.get(key, len(groups)) for key in keys])
    return [groups[position][1] if position < len(groups) else None for position in positions.astype(int)]


def joined_names(names: Sequence[str], joins: Mapping[str, str]) -> list[str]:
    """Each of `names`, or the name that `joins` now counts it under. A name may have been changed more than once."""

    def keys(texts: Iterable[str]) -> list[str]:
        return spelling_key(pa.array(list(texts), pa.string())).to_pylist()

    new_key = dict(zip(keys(joins), keys(joins.values()), strict=True))
    spelling = dict(zip(keys([*joins.values(), *names]), [*joins.values(), *names], strict=True))
    joined = []
    for key in keys(names):
        passed = []
        while key in new_key and key not in passed:
            passed.append(key)
            key = new_key[key]
        joined.append(spelling[min(passed[passed.index(key) :]) if key in passed else key])
    return joined


def relabelled(column: pd.Categorical, names: Sequence[str]) -> pd.Categorical:
    """The `column` with each category given its name in `names`. Those with one name become one."""
    codes, categories = pd.factorize(pd.Index(names, dtype=column.categories.dtype), sort=True)
    return pd.Categorical.from_codes(np.append(codes, -1)[column.codes], categories, validate=False)


def regrouped(
    groups: Sequence[Group], types: Sequence[str], chosen: Sequence[str], name: str, parent: str = ""
) -> tuple[Group, ...]:
    """The `groups` of these `types`, with the `chosen` ones moved to the group `name`, which may be new.

    A `parent` replaces the group's own. A new group goes after the last one of its parent.
    """
    parents = {group: own for _, group, own in groups}
    name = next((group for group in parents if group.casefold() == name.strip().casefold()), name.strip())
    order = list(parents)
    parents[name] = parent.strip() or parents.get(name, "")
    if name not in order:
        siblings = [position for position, group in enumerate(order) if parents[group] == parents[name]]
        order.insert(siblings[-1] + 1 if siblings else len(order), name)
    moved = [(value, name, "") for value in chosen]
    emptied = set(match_groups(chosen, groups)) - set(match_groups(types, [*moved, *groups]))
    rows = [(match, group, parents[group]) for match, group, _ in (*moved, *groups)]
    return reordered(rows, types, [group for group in order if group not in emptied])


def reordered(groups: Sequence[Group], types: Sequence[str], order: Sequence[str]) -> tuple[Group, ...]:
    """The `groups` in this `order`, and without any that it leaves out. Each of the `types` stays in its group.

    The first match wins, so each type is named outright, and the prefixes come last: they serve for later values.
    """
    parents = {group: parent for _, group, parent in groups}
    values = list(dict.fromkeys([*types, *(match for match, _, _ in groups if not match.endswith("*"))]))
    members = defaultdict(list)
    for value, group in zip(values, match_groups(values, groups), strict=True):
        members[group].append(value)
    named = [(value, group, parents[group]) for group in order for value in members[group]]
    return (*named, *(row for row in groups if row[0].endswith("*") and row[1] in order))
