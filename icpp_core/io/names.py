"""What the names of columns say, in English and the other languages that agencies commonly publish in."""

import re
import unicodedata
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


X = _words(
    "x lon long lng longitude longitud longitudine lengtegraad langengrad laengengrad lange laenge dlugosc "
    "easting east eastings rechtswert ostwert xcoord xcoordinate coordx pointx gpsx 经度 経度 경도 долгота"
)
Y = _words(
    "y lat latitude latitud latitudine breedtegraad breitengrad breite szerokosc northing north northings "
    "hochwert nordwert ycoord ycoordinate coordy pointy gpsy 纬度 緯度 위도 широта"
)
DATE = _words("date dat dt datetime timestamp fecha data datum dato dia day jour tag when epoch 日期 日時 дата")
TIME = _words("time tm hour hours hr hora horario heure zeit uhrzeit tatzeit stunde ora orario tijd uur tid 时间 время")
YEAR = _words("year yr yyyy ano anio annee an jahr anno jaar")
MONTH = _words("month mon mes mois monat mese maand")
DAY = _words("day dia jour tag giorno dag")
MINUTE = _words("minute minutes min minuto minuut")
REPLICATE = _words("replicate rep trial run session subject episode auction series sample id")
NOT_A_CLOCK = _words("duration response elapsed zone range taken travel dauer duracion duree")

_OCCURRED = _words(
    "occ occur occurred occured occurrence occurence start from fr begin began first committed incident "
    "offense offence crime tatzeit anfang beginn hecho hechos ocurrencia inicio fait faits debut fato "
    "ocorrencia fatto"
)
_REPORTED = _words(
    "report reported rpt rptd rep received created entered logged filed dispatch dispatched angelegt "
    "meldung anzeige denuncia registro reporte signalement"
)
_ENDED = _words("end ended to until last ende bis fin final fim")
_LATER = _words(
    "update updated modified edit edited clearance cleared closed load loaded export exported published "
    "arrest birth dob actualizacion aktualisiert modification"
)
OCCURRED, UNMARKED, REPORTED, ENDED, LATER = 2, 1, 0, -1, -2

_ID_ENDINGS = _words("id key no nr num number numero nummer ref reference ccn")
_ID_SUBJECTS = _words("incident case crime event offense offence complaint cmplnt report record dr unique caso")
_ROW_NUMBERS = _words("objectid fid oid")
_KNOWN = X | Y | DATE | TIME | YEAR | MONTH | REPLICATE | _words("location geometry geom point coordinates")
_COMPOUND = re.compile(r"(.{2,}?)(datetime|date|time|datum|zeit|year|month|hour)")


def fold(text: str) -> str:
    """Without case, accents or stray spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", "".join(letters)).casefold().split())


@lru_cache(2**13)
def tokens(name: str) -> tuple[str, ...]:
    """The words of a name, whether it is written DATE_OCC, DateOcc or occdate."""
    words = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    split = (None if word in _KNOWN or word in _LATER else _COMPOUND.fullmatch(word) for word in words)
    pairs = zip(words, split, strict=True)
    return tuple(part for word, found in pairs for part in (found.groups() if found else [word]))


def says(name: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(tokens(name))


def stem(name: str, words: frozenset[str]) -> tuple[str, ...]:
    """What is left of a name without these words. Columns that belong together share it."""
    return tuple(word for word in tokens(name) if word not in words)


def is_familiar(name: str) -> bool:
    return len(name) < 60 and says(name, _KNOWN)


def moment_named(name: str) -> int:
    """Which moment a column of dates or times records. The higher, the closer to the incident itself."""
    for words, moment in ((_LATER, LATER), (_ENDED, ENDED), (_REPORTED, REPORTED), (_OCCURRED, OCCURRED)):
        if says(name, words):
            return moment
    return UNMARKED


def id_rank(name: str) -> int:
    """How surely a column identifies incidents: 0 for not at all."""
    words = tokens(name)
    if words and words[-1] in _ID_ENDINGS and (len(words) == 1 or says(name, _ID_SUBJECTS)):
        return 2
    return int(says(name, _ROW_NUMBERS))
