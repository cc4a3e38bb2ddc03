"""What an agency means by its columns: which rows count, which belong together, and under what names."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from icpp_core.storage.codec import Stored

NO_COLUMN = "none"
PROPOSED = "proposed"

Group = tuple[str, str, str]
"""A value of the type column, or a prefix ending in *; the group that it belongs to; and the group's parent, or ""."""


@dataclass(frozen=True)
class CountingRules(Stored):
    """How rows become incidents. Each field is also a reading option. A column that is None is worked out from the
    rows, and "none" says that there is no such column.

    Attributes
    ----------
    count : whether tables count "cases" or "rows". With a count column the default is rows, which then count by it.
    count_column : the column of signed counts, in which −1 cancels an earlier row.
    updated_column : when each row was last edited. Of two versions of a row, the later edit counts.
    reported_column : when each incident was reported, from which each type's delay is learnt.
    exclude : by column, the values of rows that do not count.
    keep_unfounded : count the rows that are marked as unfounded, cancelled or void.
    keep_duplicates : take each row for a case of its own, even if it repeats an ID or a span of dates.
    keep_default_locations : leave their place to rows on a geocoder's default point.
    drop_default_locations : take their place also from rows at one real address that is far busier than any other.
    groups : the groups of types, in order. The first match wins. "proposed" makes them from the words in the types.
    join_types, join_areas : for each old name, the name that it now counts under.
    area_levels : the columns of areas, largest first, if there are several.
    address_parts : the columns of an address, in order, if there are several.
    """

    STORED_NAMES = (
        *("count", "count_column", "updated_column", "reported_column", "exclude", "keep_unfounded"),
        *("keep_duplicates", "keep_default_locations", "drop_default_locations"),
        *("groups", "join_types", "join_areas", "area_levels", "address_parts"),
    )

    count: Literal["cases", "rows"] | None = None
    count_column: str | None = None
    updated_column: str | None = None
    reported_column: str | None = None
    exclude: dict[str, list[str]] = field(default_factory=dict)
    keep_unfounded: bool = False
    keep_duplicates: bool = False
    keep_default_locations: bool = False
    drop_default_locations: bool = False
    groups: Literal["proposed"] | tuple[Group, ...] = ()
    join_types: dict[str, str] = field(default_factory=dict)
    join_areas: dict[str, str] = field(default_factory=dict)
    area_levels: tuple[str, ...] = ()
    address_parts: tuple[str, ...] = ()

    def replace(self, **changes: Any) -> Self:
        """A copy with the fields that are named in `changes` changed."""
        return dataclasses.replace(self, **changes)

    def to_options(self) -> dict[str, Any]:
        """The reading options that give these rules, as JSON values for `ReadOptions.replace`."""
        options = {name: value for name, value in self.to_dict().items() if name in RULE_OPTIONS}
        if self.area_levels:
            options["area_column"] = ",".join(self.area_levels)
        if self.address_parts:
            options["address_column"] = ",".join(self.address_parts)
        return options


RULE_OPTIONS = tuple(name for name in CountingRules.STORED_NAMES if name not in ("area_levels", "address_parts"))
"""The fields that are reading options of the same name."""

EVERY_ROW = CountingRules(
    count="rows",
    count_column=NO_COLUMN,
    updated_column=NO_COLUMN,
    reported_column=NO_COLUMN,
    keep_unfounded=True,
    keep_duplicates=True,
    keep_default_locations=True,
)
"""Each row is an incident. Records that were stored without rules have these, and so keep their counts."""
