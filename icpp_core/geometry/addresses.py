"""Reading an address as a street and a block, or as the corner of two streets."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

BLOCK_SIZE = 100
"""House numbers on one block of a North American street."""
MAX_TOWN_SAMPLE = 2000

_DIRECTIONS = {
    "NORTH": "N",
    "SOUTH": "S",
    "EAST": "E",
    "WEST": "W",
    "NORTHEAST": "NE",
    "NORTHWEST": "NW",
    "SOUTHEAST": "SE",
    "SOUTHWEST": "SW",
}
_COMPASS_LETTERS = frozenset(_DIRECTIONS.values())
_SHORT_STREET_TYPES = {
    "STREET": "ST",
    "AVENUE": "AVE",
    "AV": "AVE",
    "BOULEVARD": "BLVD",
    "BL": "BLVD",
    "BLV": "BLVD",
    "CIRCLE": "CIR",
    "TRAIL": "TRL",
    "ROAD": "RD",
    "DRIVE": "DR",
    "PLACE": "PL",
    "LANE": "LN",
    "COURT": "CT",
    "TERRACE": "TER",
    "PARKWAY": "PKWY",
    "HIGHWAY": "HWY",
    "CRESCENT": "CRES",
    "WY": "WAY",
}
_STREET_TYPES = frozenset(
    [
        *_SHORT_STREET_TYPES,
        *_SHORT_STREET_TYPES.values(),
        *("ROUTE", "RTE", "SR", "US", "I", "ROW", "CALLE", "CL", "CARRERA", "CRA", "CR", "AVENIDA", "CARRER"),
        *("RUA", "RUE", "VIA", "VIALE", "STRASSE", "ULICA"),
    ]
)
_STREET_ENDINGS = ("STRASSE", "STR", "WEG", "ALLEE", "STRAAT", "LAAN", "GATAN", "VÄGEN", "GADE", "VEJ", "KATU")
_SMALL_WORDS = frozenset(["OF", "DE", "DEL", "DA", "DO", "DI", "DU", "DES", "DER", "VAN"])

_NOT_KNOWN = re.compile(
    r"\b(?:UNKNOWN|UNK|NK|NOT KNOWN|NO ADDRESS|REDACTED|WITHHELD|PRIVACY|CONFIDENTIAL|SUPPRESSED|UNDISCLOSED"
    r"|NOT (?:AVAILABLE|DISCLOSED|PROVIDED)|NO FIXED (?:ABODE|ADDRESS))\b"
    r"|\b(?:TRANSIENT|HOMELESS)$"  # With a word after it, it may be a street or a shelter.
)
_NUMBER_IN_NAME = re.compile(
    r"\d{1,2}(?:º|°|RO|ER)? (?:MILE\b|DE (?:ENERO|FEBRERO|MARZO|ABRIL|MAYO|JUNIO|JULIO|AGOSTO|SEP?TIEMBRE|OCTUBRE"
    r"|NOVIEMBRE|DICIEMBRE|JANEIRO|FEVEREIRO|MARÇO|MAIO|JUNHO|JULHO|SETEMBRO|OUTUBRO|NOVEMBRO|DEZEMBRO)\b)"
)
"""The start of a street like 9 de Julio or 8 Mile Rd."""
_STATE_OR_POSTCODE = re.compile(r"(?:, ?[A-Z]{2}(?: \d{5}(?:-\d{4})?)?| [A-Z]{2},? \d{5}(?:-\d{4})?)(?:, ?USA?)?$")
_POSTCODE_AND_TOWN = re.compile(r"\d{4,5} (?:[A-Z]{2} )?[^\W\d]{3}")
_NEARNESS = re.compile(r"^(?:ON OR NEAR|NEAR|OUTSIDE|OPPOSITE|IN FRONT OF|CORNER OF|INTERSECTION OF)\s+")
_UNIT = re.compile(r"\s(?:#\s*\w+|(?:APT|UNIT|SUITE|STE|FLAT)\s+\S+)$")
_CORNER = re.compile(r"\s*[&@]\s*|\s*(?<!\d)/\s*|\s*/(?!\d\s)\s*|\s+(?:AND|AT|X|Y|CON|ECKE)\s+")
_HOUSE = r"(?P<number>\d{1,6})(?:[A-Z]|\s1/2)?(?:\s?[-/]\s?\d{1,6}[A-Z]?)?"
_MASKED_FIRST = re.compile(r"^(?P<number>\d{0,6}[X*]+)\s+(?:(?:BLOCK|BLK)\s+(?:OF\s+)?)?(?P<street>.+)$")
_BLOCK_FIRST = re.compile(rf"^(?:{_HOUSE}|UNIT)[\s-]*(?:BLOCK|BLK)\s+(?:OF\s+)?(?P<street>.+)$")
_NUMBER_FIRST = re.compile(rf"^{_HOUSE},?\s+(?P<street>.+)$")
_NUMBER_LAST = re.compile(rf"^(?P<street>.+?)(?:,\s*|\s+)(?:(?:#|NO|NR|Nº|N°)\s*)?{_HOUSE}(?:\s[A-Z])?(?:\s-\s.*)?$")

_per_street = lru_cache(maxsize=20_000)
"""A city has ten addresses or more for each street."""


@dataclass(frozen=True)
class Address:
    """An address, taken apart. Names are in capitals, with the usual abbreviations, such as "N STATE ST".

    Attributes
    ----------
    streets : one street, two for a corner, or none if the text names no street.
    number : the house number, or the first number of a hundred-block. None for a corner or a bare street.
    is_block : whether the address gives only the block, as "12XX" and "1200 block of" do.
    number_last : whether the number follows the street, as in most of Europe and Latin America.
    """

    streets: tuple[str, ...] = ()
    number: int | None = None
    is_block: bool = False
    number_last: bool = False

    @property
    def block_start(self) -> int | None:
        """The first house number of the block. Where numbers come last they run far slower, so a block has 20."""
        if self.number is None:
            return None
        size = BLOCK_SIZE // 5 if self.number_last else BLOCK_SIZE
        return self.number // size * size

    @property
    def block(self) -> str:
        """The block or corner in words, such as "100 block of N State St". Empty if there is no street."""
        names = [street_label(street) for street in self.streets]
        start = self.block_start
        if start is None:
            return " & ".join(names)
        if self.number_last:
            return f"{names[0]} {max(start, 1)}–{start + BLOCK_SIZE // 5 - 1}"
        return f"{start} block of {names[0]}"


def parse_address(text: str) -> Address:
    """Take an address apart.

    Understands house numbers ("1437 N Clark St, Apt 2"), hundred-blocks ("014XX N CLARK ST", "1400 - 1499 block of
    Clark Street"), corners ("Clark St / Lake St") and numbers that come last ("Hauptstraße 12a", "Via Roma, 12").
    Text that names no street, such as "Parking area" or "100 Unknown St", gives an empty `Address`.
    """
    if says_not_known(text):
        return Address()
    before_state, has_state = _STATE_OR_POSTCODE.subn("", " ".join(text.upper().split()))
    line = _street_line(before_state)
    sides = [side for side in _CORNER.split(line) if side]
    if sides and has_state and "," not in before_state:
        sides[-1] = _without_town(sides[-1])
    if len(sides) == 2:
        sides[0] = sides[0].removeprefix("0 ")  # Where the number has its own column, a corner's is often 0.
    first = _parse_one_street(sides[0]) if sides else Address()
    if len(sides) != 2 or first.number is not None:
        return first

    corner = sorted({_standard_name(side) for side in sides})
    written_as_corner = any(mark in line for mark in "/&@") or any(map(_is_street_name, corner))
    return Address(tuple(corner)) if written_as_corner else Address()


def parse_addresses(texts: Sequence[str]) -> list[Address]:
    """`parse_address` of a file's distinct `texts`. Words that end most of them name the town, and are left out."""
    sample = texts[:: len(texts) // MAX_TOWN_SAMPLE + 1]
    if town := _common_town([_line_before_state(text) for text in sample]):
        lines = zip(map(_line_before_state, texts), texts, strict=True)
        texts = [line.removesuffix(town) if line.endswith(town) else text for line, text in lines]
    return [parse_address(text) for text in texts]


def says_not_known(text: str) -> bool:
    """Whether the text stands in for an address that is missing, as "Unknown St" and "Redacted" do."""
    return bool(_NOT_KNOWN.search(_street_line(text).replace("_", " ")))


def is_direction(text: str) -> bool:
    """Whether the whole `text` is a point of the compass, such as "N" or "Southwest"."""
    word = text.upper().strip(" .")
    return word in _DIRECTIONS or word in _COMPASS_LETTERS


def is_street_type(text: str) -> bool:
    """Whether the whole `text` is a kind of street, such as "Ave" or "Calle"."""
    return text.upper().strip(" .") in _STREET_TYPES


@_per_street
def street_label(name: str) -> str:
    """A street's name as a map writes it: "N STATE ST" becomes "N State St"."""
    words: list[str] = []
    for word in name.upper().split():
        name_has_begun = any(earlier not in _COMPASS_LETTERS for earlier in words)
        if word in _COMPASS_LETTERS:
            words.append(word)
        elif word[0].isdigit() or (name_has_begun and word in _SMALL_WORDS):
            words.append(word.lower())
        elif word.startswith("MC"):
            words.append("Mc" + word[2:].capitalize())
        else:
            words.append(word.title().replace("'S", "'s"))
    return " ".join(words)


@_per_street
def through_name(street: str) -> str:
    """The name that a street keeps along its whole length: "N STATE ST" and "S STATE ST" are both "STATE ST"."""
    words = street.split()
    if len(words) > 2 and words[0] in _COMPASS_LETTERS:
        return " ".join(words[1:])
    if len(words) > 2 and words[-1] in _COMPASS_LETTERS:
        return " ".join(words[:-1])
    return street


@lru_cache(maxsize=1)  # Parsing an address asks twice.
def _street_line(text: str) -> str:
    """The text in capitals, without its flat number, town or postcode."""
    first, *others = (" ".join(part.split()) for part in text.upper().replace(".", " ").split(","))
    # A comma may also part the number from its street, as in "Via Roma, 12" and "12, rue de Rivoli".
    number_follows = bool(others) and not first[:1].isdigit() and others[0][:1].isdigit()
    number_follows = number_follows and not _POSTCODE_AND_TOWN.match(others[0])
    if others and (first.isdigit() or number_follows):
        first = f"{first}, {others[0]}"
    if first[:1].isdigit():
        first = _UNIT.sub("", first)
    return _NEARNESS.sub("", first)


def _line_before_state(text: str) -> str:
    return _street_line(_STATE_OR_POSTCODE.sub("", " ".join(text.upper().split())))


def _common_town(lines: list[str]) -> str:
    """The words, after a space, that follow the kind of street in most lines and on several streets. Or nothing."""
    endings = Counter(line.removeprefix(_without_town(line)) for line in lines)
    town, count = endings.most_common(1)[0] if lines else ("", 0)
    streets = {line.lstrip("0123456789X* ") for line in lines if line.endswith(town)}
    is_part_of_street = is_direction(town) or is_street_type(town)
    return town if count > len(lines) / 2 and len(streets) >= 5 and not is_part_of_street else ""


def _without_town(line: str) -> str:
    """The line up to the word that ends its street's name, as in 12 N Main St NW Riverton."""
    words = line.split()
    for position, word in enumerate(words):
        has_name = any(not (earlier.isdecimal() or is_direction(earlier)) for earlier in words[:position])
        if has_name and word in _STREET_TYPES:
            following = words[position + 1] if position + 1 < len(words) else ""
            belongs = following in _COMPASS_LETTERS | (_STREET_TYPES - {"ST"}) or following.isdecimal()
            return " ".join(words[: position + 1 + belongs])
    return line


def _parse_one_street(line: str) -> Address:
    if found := _MASKED_FIRST.match(line) or _BLOCK_FIRST.match(line):
        number = int(re.sub(r"\D", "0", found["number"] or "0"))
        return Address((_standard_name(found["street"]),), number, is_block=True)

    for pattern in (_NUMBER_FIRST, _NUMBER_LAST):
        found = None if pattern is _NUMBER_FIRST and _NUMBER_IN_NAME.match(line) else pattern.match(line)
        if found and _can_stand_alone(found["street"]):
            return Address((_standard_name(found["street"]),), int(found["number"]), False, pattern is _NUMBER_LAST)

    name = _standard_name(line)
    return Address((name,)) if _is_street_name(name) else Address()


def _can_stand_alone(street: str) -> bool:
    """False when the number beside these words is part of the name, as in "3 Av S" and "Calle 50"."""
    words = street.split()
    if not any(letter.isalpha() for letter in street):
        return False
    is_lettered_street = len(words) > 1 and words[0] not in _STREET_TYPES - {"I"}
    return is_lettered_street or any(word not in _STREET_TYPES | _COMPASS_LETTERS for word in words)


def _is_street_name(name: str) -> bool:
    words = name.split()
    has_street_type = len(words) > 1 and any(word in _STREET_TYPES for word in words)
    return has_street_type or name.endswith(_STREET_ENDINGS) or bool(_NUMBER_IN_NAME.match(name))


@_per_street
def _standard_name(street: str) -> str:
    """One spelling for "North Clark Street" and "N CLARK ST"."""
    words = street.replace(",", " ").split()
    if len(words) > 2:
        words[0] = _DIRECTIONS.get(words[0], words[0])
        words[-1] = _DIRECTIONS.get(words[-1], words[-1])
    # Only the last word, or the one before a direction, is the type: "Court St" and "Avenue 26" keep their names.
    type_at = len(words) - (2 if words and words[-1] in _COMPASS_LETTERS else 1)
    if type_at > 0:
        words[type_at] = _SHORT_STREET_TYPES.get(words[type_at], words[type_at])
    return " ".join(words)
