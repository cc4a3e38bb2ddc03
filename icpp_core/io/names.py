"""What the names of columns say, in English and the other languages that agencies commonly publish in.

Names are only hints. Wherever the values can settle a question, they do.
"""

import re
import unicodedata
from difflib import SequenceMatcher
from enum import IntEnum
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    """The words of a text, as a vocabulary for `says`."""
    return frozenset(text.split())


X = word_set(
    "x lon long lng longitude longitud longitudine lengtegraad langengrad laengengrad lange laenge dlugosc "
    "boylam pituusaste bujur lengdegrad довгота "
    "easting east eastings rechtswert ostwert xcoord xcoordinate coordx pointx gpsx 经度 経度 경도 долгота"
)
Y = word_set(
    "y lat latitude latitud latitudine breedtegraad breitengrad breite szerokosc northing north northings "
    "enlem leveysaste lintang breddegrad "
    "hochwert nordwert ycoord ycoordinate coordy pointy gpsy 纬度 緯度 위도 широта"
)
PLANE_AXES = word_set(
    "x y easting east eastings northing north northings rechtswert ostwert hochwert nordwert xcoord ycoord "
    "xcoordinate ycoordinate coordx coordy pointx pointy gpsx gpsy"
)
"""Those of `X` and `Y` that do not say that the coordinates are degrees."""
DEGREES = (X | Y) - PLANE_AXES
DATE = word_set(
    "date dat dt datetime timestamp fecha data datum dato dia day jour tag when epoch tarih tarihi pvm 日期 日時 дата"
)
TIME = word_set(
    "time tm hour hours hr hora horario heure zeit uhrzeit tatzeit stunde ora orario tijd uur tid czas "
    "zamani waktu saat saati godzina godz klockslag klo 时间 時刻 時 время"
)
YEAR = word_set("year yr yyyy ano anio any annee an jahr anno jaar ar rok yil vuosi 年 год")
MONTH = word_set("month mon mes mois monat mese maand manad maned miesiac ay kuukausi 月 месяц")
DAY = word_set("day dia jour tag giorno dag dzien gun 日 день")
MINUTE = word_set("minute minutes min minut minuto minutos minuut minuta dakika 分")
REPLICATE = word_set("replicate rep trial run session subject episode auction series sample id")
NOT_A_CLOCK = word_set("duration response elapsed zone range taken travel dauer duracion duree")


class Milestone(IntEnum):
    """What a column of dates or times records. The higher, the closer to the incident itself."""

    PAPERWORK = -2
    ENDED = -1
    REPORTED = 0
    UNMARKED = 1
    OCCURRED = 2


_MILESTONE_WORDS = {
    Milestone.PAPERWORK: word_set(
        "update updated modified edit edited clearance cleared closed load loaded export exported published "
        "arrest birth dob actualizacion aktualisiert modification amended revised changed modificacion anderung"
    ),
    Milestone.ENDED: word_set(
        "end ended ending to until till last latest ende bis fin final fim hasta ate fine eind tot окончания "
        "stop thru through einde slut slutt koniec bitis loppu конец 終期 終了"
    ),
    Milestone.REPORTED: word_set(
        "report reported rpt rptd rep received created entered logged filed dispatch dispatched angelegt "
        "meldung anzeige denuncia registro reporte signalement arrive arrived arrival approved aangifte plainte "
        "anmalnings zgloszenia kayit comunicacao"
    ),
    Milestone.OCCURRED: word_set(
        "occ occur occurred occured occurrence occurence start from fr begin began first committed incident "
        "offense offence crime tatzeit anfang beginn hecho hechos ocurrencia inicio fait faits debut fato "
        "ocorrencia fatto"
    ),
}
"""In the order in which they are tried: "incident end date" records an end."""

_ID_WORDS = word_set("id key no nr num number numero nummer ref reference ccn 番号")
_ID_SUBJECTS = word_set("incident case crime event offense offence complaint cmplnt report record dr unique caso")
_ROW_NUMBERS = word_set("objectid fid oid pk rowid globalid guid uuid")

_PEOPLE = word_set(
    "victim victims vict vic suspect susp perp offender arrestee complainant caller witness officer driver owner "
    "person victima vitima victime opfer tater sospechoso denunciante imputado slachtoffer verdachte"
)
_PERSONAL_FACTS = word_set(
    "dob birth birthdate age sex gender race ethnicity ethnic descent nationality phone telephone tel mobile email "
    "ssn passport licence license plate vin surname firstname lastname forename narrative home apellido apellidos "
    "edad sexo genero nacimiento telefono dni cpf curp placa idade nascimento telefone geschlecht geburtsdatum "
    "geburts vorname nachname telefon kennzeichen prenom sexe naissance cognome sesso leeftijd geslacht"
)
_COUNTS = word_set("count counts total num number n flag involved")
_PARTS_OF_A_NAME = word_set("first last full given family middle")

_FAMILIAR = X | Y | DATE | TIME | YEAR | MONTH | REPLICATE | word_set("location geometry geom point coordinates")
_WHOLE_WORDS = _FAMILIAR | _MILESTONE_WORDS[Milestone.PAPERWORK]
_BARRED_LETTERS = str.maketrans("łøđı", "lodi")
"""Letters that Unicode does not take apart into a plain letter and an accent."""
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})|(?<=[A-Za-z])(?=[\u3000-\ud7ff])")
"""Within a name: before a capital, or between a Latin letter and an East Asian one."""
_COMPOUND_ENDING = re.compile(
    r"(.{2,}?)(datetime|date|time|datum|zeit|tijd|year|month|monat|jahr|stunde|hour|nummer|straat)"
)
_COMPOUND_BEGINNING = re.compile(r"(datetime|date|time|datahora|data|fecha|hora|slut(?=t?tid))(.{3,})")


def fold(text: str) -> str:
    """The text without case, accents or stray spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = unicodedata.normalize("NFC", "".join(letters)).casefold().translate(_BARRED_LETTERS)
    return " ".join(plain.split())


@lru_cache(2**13)
def tokens(name: str) -> tuple[str, ...]:
    """The words of a name, whether it is written DATE_OCC, DateOcc, occdate or dateocc."""
    spaced = _WORD_BREAK.sub(" ", name)
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+", fold(spaced)):
        compound = _COMPOUND_ENDING.fullmatch(word) or _COMPOUND_BEGINNING.fullmatch(word)
        words += compound.groups() if compound and word not in _WHOLE_WORDS else [word]
    return tuple(words)


def says(name: str, words: frozenset[str]) -> bool:
    """Whether a name holds any of these words."""
    return not words.isdisjoint(tokens(name))


def says_utc(name: str) -> bool:
    """Whether a column's name says that its times are in UTC. "GMT+2" names another zone."""
    return says(name, word_set("utc gmt zulu")) and not re.search(r"(?:utc|gmt) ?[-+−] ?0?[1-9]", name, re.IGNORECASE)


def stem(name: str, words: frozenset[str]) -> tuple[str, ...]:
    """What is left of a name without these words. Columns that belong together share it."""
    return tuple(word for word in tokens(name) if word not in words)


def likeness(name: str, other: str) -> float:
    """From 0 to 1, how alike two names are apart from their words for dates and times, in whatever language."""
    calendar_words = DATE | TIME | YEAR | MONTH | DAY | MINUTE
    # Numbers tell Date1 from Date2, and so which of Time1 and Time2 goes with each.
    ours, theirs = (
        " ".join([*stem(each[:80], calendar_words), *re.findall(r"\d+", each[:80])]) for each in (name, other)
    )
    return SequenceMatcher(None, ours, theirs).ratio()


def is_familiar(name: str) -> bool:
    """Whether a name is one that a table of incidents is likely to have."""
    return len(name) < 60 and says(name, _FAMILIAR)


def milestone_named(name: str) -> Milestone:
    """What a column of dates or times records, by its name."""
    return next((milestone for milestone, words in _MILESTONE_WORDS.items() if says(name, words)), Milestone.UNMARKED)


def id_rank(name: str) -> int:
    """How surely a name says that its column identifies incidents: 3 surely, 2 perhaps, 1 rows only, 0 not at all."""
    words = tokens(name)
    if says(name, _ROW_NUMBERS) or words in (("object", "id"), ("row", "id"), ("global", "id")):
        return 1
    if words and words[-1] in _ID_WORDS and (len(words) == 1 or says(name, _ID_SUBJECTS)):
        return 3
    return 2 if says(name, _ID_WORDS) else 0


def is_personal(name: str) -> bool:
    """Whether a column's name says that it describes a person."""
    is_about_someone = says(name, _PEOPLE) and not says(name, _COUNTS)
    is_a_persons_name = says(name, _PARTS_OF_A_NAME) and "name" in tokens(name)
    return says(name, _PERSONAL_FACTS) or is_about_someone or is_a_persons_name
