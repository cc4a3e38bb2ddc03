"""Guessing which columns hold an incident's ID, type, address and area, from their names and their values."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from icpp_core.io import names
from icpp_core.io.cells import is_blank
from icpp_core.io.columns.coordinates import Sample
from icpp_core.io.numbers import parse_number, parse_point
from icpp_core.io.times.dates import FULL, parse_stamp
from icpp_core.records.matching import GROUPED_NUMBER

Counts = dict[str, Counter[str]]
"""By column, its `filled_counts`."""

_NOT_INCIDENTS = names.word_set(
    "location loc address street corner intersection segment block parcel premise place node grid cell tract unit "
    "badge vehicle"
)
_CODE = re.compile(r"(?=.*\d)[\w{][\w/}-]{0,70}")
_PUNCTUATED_CODE = re.compile(r"(?=.*\d{2})(?:[A-Z]{1,4} )?\w[\w/.-]{3,40}")
"""Like ST 00017/2024 or 17/24.5PB."""

FEWEST_CODES = 5

_OFFENCE_NAMES = names.word_set(
    "offense offence offenses ofns crime crm ucr nibrs mci delito delitos delicte delikt straftat reato infraction "
    "misdrijf brott rubrica natureza nature conducta problem brottstyp brottskod delict feit qualification "
    "kwalifikacja przestepstwo suc rikos rikosnimike 手口"
)
_TYPE_NAMES = names.word_set(
    "type typ types category categ kind class classification tipo tipus tipologia categoria categorie kategorie "
    "soort art turu rodzaj modalidad clase 类型 類型 種別 罪名 유형 тип вид"
)
_DESCRIPTION_NAMES = names.word_set("description desc descr descript descripcion descricao group grupo text")
_OTHER_SUBJECTS = names.word_set(
    "location loc premise premises premis prem place property weapon arma status outcome disposition resolution "
    "victim vic vict suspect susp perp vehicle street road address geometry geo shift day weekday dow month lugar "
    "local sitio weather light surface source agency unit priority law jurisdiction beat district area"
)
_OFFENCE_VALUES = re.compile(
    r"theft|burglar|robber|assault|batter|larcen|homicid|murder|vandal|narcot|drug|fraud|arson|stolen|shoplift|"
    r"violen|trespass|mischief|break and|damage|disturb|anti-social|prowl|weapons|collision|\brobo|robatori|hurto|"
    r"\bfurt|roubo|lesion|lesao|asalto|rapina|diebstahl|\braub|einbruch|korperverl|\bvols?\b|cambriol|mefait|"
    r"diefstal|inbraak|\bstold|inbrott|kradziez|wlaman|rozboj|misshandel|hirsizl|varkaus|кража|盗|절도"
)

_ADDRESS_NAMES = names.word_set(
    "address addr adress adresse block blk street intersection direccion domicilio calle endereco logradouro "
    "strasse rue indirizzo adres straat carrer adreca ulica gatuadress osoite morada 地址 住所 주소 адрес"
)
_STREET_VALUES = re.compile(
    r"\b(?:st|street|ave?|avenue|rd|road|blvd|bl|dr|drive|ln|lane|pl|way|wy|ct|hwy|pkwy|block|on or near|calle|"
    r"carrera|avenida|carrer|rua|rue|boulevard|via|viale|piazza|ul)\b|(?:strasse|str\.|weg|platz|straat|laan|gatan|vagen|katu)\b"
)
_HOUSE_NUMBER = re.compile(r"^\d[\dx]* +(?:\w+ +)*[^\W\d]{3}|[^\W\d]{3}\.?,? +\d+\w?$")

_AREA_NAMES = (
    names.word_set("beat beats psa cuadrante"),
    names.word_set("precinct pct sector secteur division area zone zona pdq delegacia comisaria revier"),
    names.word_set("district dist distrito districte distretto bezirk dzielnica"),
    names.word_set(
        "neighborhood neighbourhood hood nbhd barrio barri bairro colonia comuna quartier quartiere stadtteil "
        "ortsteil wijk buurt suburb lsoa"
    ),
    names.word_set("ward borough boro arrondissement alcaldia localidad municipio"),
)
"""From what the police themselves patrol by to the wider units of government."""
_NOT_POLICE_AREAS = names.word_set("time utm council school voting census congressional fire code postal zip")
_LABEL_NAMES = names.word_set("name nombre nome nom naam")
MOST_SPREAD_IN_AREA = 0.5
"""Incidents lie at most this far from their area's middle, as a share of their distance from the middle of all."""


def guess_id(sample: Sample, dates: Sequence[Hashable], places: Sequence[Hashable]) -> str | None:
    """The column that identifies incidents. `dates` and `places` have each row's as written, or are empty.

    A few rows may share an ID, as the victims of one incident do, but then they share its date too. A code that
    comes back on other dates stands for something else, such as a street corner or an officer.
    """
    merits = {}
    for position, (name, texts) in enumerate(sample.items()):
        if len(set(texts)) <= 0.1 * len(texts):
            continue
        if names.says(name, _NOT_INCIDENTS | names.X | names.Y) or names.is_personal(name):
            continue
        rows = [row for row, text in enumerate(texts) if not is_blank(text)]
        distinct = list(dict.fromkeys(texts[row] for row in rows))
        n_incidents = len({(texts[row], dates[row] if dates else None) for row in rows})
        n_reused = n_incidents - len(distinct)
        n_repeats = len(rows) - len(distinct)
        if n_reused > max(0.02 * len(rows), n_repeats / 2):
            continue
        # With many rows to a code, it could be a day's or a shift's. An incident's rows share their place too.
        is_one_place = bool(dates and places) and len({(texts[row], places[row]) for row in rows}) == len(distinct)
        is_grouped = is_one_place and len(rows) > len(texts) / 2
        if len(distinct) <= 0.4 * len(texts) and not is_grouped:
            continue
        rank = names.id_rank(name)
        is_unique = n_reused == 0 and (is_grouped or len(distinct) >= 0.5 * len(texts))
        if rank in (1, 3):
            merits[name] = float(rank)
        elif is_unique and _are_codes(distinct, is_named=rank > 0, is_first=position == 0):
            merits[name] = 1.5 + rank / 2
    return max(merits, key=merits.__getitem__, default=None)


def _are_codes(texts: list[str], is_named: bool, is_first: bool) -> bool:
    """Whether distinct texts look like case numbers. `is_named` and `is_first` describe their column."""
    codes = [text.strip() for text in texts[:100]]
    if is_named or is_first:
        codes = [_without_number_format(code) for code in codes]
    if len(codes) < FEWEST_CODES or not all(map(_is_code, codes)):
        return False
    if sum(parse_stamp(code).form == FULL for code in codes) > len(codes) / 2:
        return False
    if is_named or not all(code.isdecimal() for code in codes):
        return True
    # Bare numbers could be amounts or distances. Case numbers are given out in order, or are all of one length.
    steps = np.diff([float(code) for code in codes])
    is_in_order = max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.8
    _, n_of_that_length = Counter(map(len, codes)).most_common(1)[0]
    is_one_length = n_of_that_length >= 0.97 * len(codes)
    if is_first:
        is_dense = np.ptp([float(code) for code in codes]) < 5 * len(texts)
        return bool(is_in_order or is_one_length or is_dense)
    return bool(len(codes) >= 20 and is_in_order)


def _is_code(text: str) -> bool:
    if _CODE.fullmatch(text):
        return True
    return bool(_PUNCTUATED_CODE.fullmatch(text)) and not _is_number(text)


def _without_number_format(code: str) -> str:
    """70001 for 70,001 or 70001.0, as a spreadsheet may write it."""
    if re.match(GROUPED_NUMBER, code):
        return re.sub(r"\D", "", code)
    return re.sub(r"[.,]0+$", "", code)


def guess_type(sample: Sample, counts_of: Counts) -> str | None:
    """The column that names the offence. Of a broad and a detailed one, the broad."""
    merits = {}
    for name, texts in sample.items():
        counts = counts_of[name]
        if not counts or (len(texts) >= 40 and len(counts) > len(texts) / 2):
            continue
        worded_share = _share_matching(counts, re.compile(r"[^\W\d]{3}|[^\x00-\u024f]"))
        offence_share = _share_matching(counts, _OFFENCE_VALUES)
        merit = 2.0 * names.says(name, _OFFENCE_NAMES) + 2 * names.says(name, _TYPE_NAMES)
        merit += 0.5 * names.says(name, _DESCRIPTION_NAMES)
        merit += 3 * (offence_share > 0.25) + offence_share
        merit -= 3.5 * names.says(name, _OTHER_SUBJECTS)
        if merit >= 2 and (worded_share > 0.5 or not names.id_rank(name)):
            filled_share = counts.total() / len(texts)
            merits[name] = (worded_share > 0.5, merit + 2 * filled_share - len(counts) / len(texts))
    return max(merits, key=merits.__getitem__, default=None)


def guess_address(sample: Sample, counts_of: Counts) -> str | None:
    """The column of street addresses, blocks or crossings."""
    merits = {}
    for name, texts in sample.items():
        counts = counts_of[name]
        if not counts or _share_matching(counts, re.compile(r"[^\W\d]{2}")) < 0.5:
            continue
        # Each distinct value counts once, since a column of premises says STREET in many rows.
        distinct = Counter(counts.keys())
        street_share = _share_matching(distinct, _STREET_VALUES)
        numbered_share = _share_matching(distinct, _HOUSE_NUMBER)
        is_named = names.says(name, _ADDRESS_NAMES) and not names.says(name, _TYPE_NAMES | {"email", "mail"})
        is_point = all(text.startswith("point") and np.isfinite(parse_point(text)[0]) for text in list(counts)[:5])
        # "Elm 12" is an address in any language, unless all share one word, as "Sector 12" does.
        n_streets = len({text.strip("0123456789 ") for text in counts})
        has_house_numbers = numbered_share > 0.8 and 10 <= n_streets < len(counts)
        is_by_values = has_house_numbers or (street_share > 0.5 and len(counts) > 2)
        if (is_named or is_by_values) and not is_point and not names.is_personal(name):
            filled_share = counts.total() / len(texts)
            merits[name] = 0.5 * is_named + street_share + numbered_share + 2 * filled_share
    return max(merits, key=merits.__getitem__, default=None)


def guess_area(sample: Sample, counts_of: Counts, points: np.ndarray | None) -> str | None:
    """The column of beats or other areas: named like one, or with each value in its own part of the map.

    `points` is (rows, 2), the sample's coordinates in any units.
    """
    merits = {}
    for name, texts in sample.items():
        counts = counts_of[name]
        if counts.total() < len(texts) / 2 or names.is_personal(name) or names.says(name, names.X | names.Y):
            continue
        if len(texts) >= 200 and len(counts) > 0.7 * len(texts) and all(map(_is_number, counts)):
            continue  # A measurement, such as an area in square metres.
        ranks = [len(_AREA_NAMES) - rank for rank, words in enumerate(_AREA_NAMES) if names.says(name, words)]
        rank = 0 if names.says(name, _NOT_POLICE_AREAS | _TYPE_NAMES) else max(ranks, default=0)
        repeats = 2 < len(counts) <= len(texts) / 4
        if rank or (repeats and points is not None and _spread_within(texts, points) < MOST_SPREAD_IN_AREA):
            is_worded = names.says(name, _LABEL_NAMES) or _share_matching(counts, re.compile(r"[^\W\d]{3}")) > 0.5
            merits[name] = (rank, is_worded, -len(names.tokens(name)))
    return max(merits, key=merits.__getitem__, default=None)


def _is_number(text: str) -> bool:
    return bool(np.isfinite(parse_number(text)))


def filled_counts(texts: list[str]) -> Counter[str]:
    """How often each value occurs, without case or accents."""
    counts: dict[str, int] = {}
    for text, count in Counter(texts).items():
        if not is_blank(text):
            folded = names.fold(text[:200])
            counts[folded] = counts.get(folded, 0) + count
    return Counter(counts)


def _share_matching(counts: Counter[str], pattern: re.Pattern[str]) -> float:
    return sum(count for text, count in counts.items() if pattern.search(text)) / counts.total()


def _spread_within(labels: list[str], points: np.ndarray) -> float:
    """The typical distance between two rows with one label, over that between any two rows."""
    located = np.isfinite(points).all(axis=1) & (points != 0).all(axis=1)
    codes = pd.factorize(np.array(labels, dtype=object)[located])[0]
    order = np.argsort(codes, kind="stable")
    by_label = points[located][order]
    shares_label = np.diff(codes[order]) == 0
    if shares_label.sum() < 20:
        return np.inf
    within = np.median(np.abs(np.diff(by_label, axis=0)).sum(axis=1)[shares_label])
    shuffled = np.random.default_rng(0).permutation(by_label)
    overall = np.median(np.abs(np.diff(shuffled, axis=0)).sum(axis=1))
    # A label that stands for one spot is an address, not an area.
    return float(within / overall) if within > 0 and overall > 0 else np.inf
