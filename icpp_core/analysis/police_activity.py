"""Types of incident that mostly show where the police were.

Such an offence is recorded when an officer finds it. A forecast that learnt from it would send patrols back to
where they have been, and then be proved right by them.
"""

import re
import unicodedata
from collections.abc import Iterable

_FOUND_BY_POLICE = re.compile(
    "|".join(
        [
            r"narcot|\bdrugs?\b|cannabis|marijuana|cocaine|heroin|controlled substance|paraphernalia",
            r"\bdrogas?\b|estupefacientes|entorpecentes|stupefiants|betaubungsmittel|rauschgift",
            r"(weapons?|firearms?|guns?|carry)\W+(\w+\W+)?(laws?|violations?|offen[cs]es?|possession)",
            r"(poss\w*|carry\w*|unlawful use)\W+(\w+\W+){0,3}(weapon|firearm|gun|knife)|dangerous weapons",
            r"^weapons?$|\bporte\W+(\w+\W+){0,2}armas?\b|waffengesetz",
            r"prostitut|\bvice\b|gambling|liquor law|loitering|vagrancy|curfew|drunkenness|public intox",
            r"\bd[uw]i\b|under the influence|impaired driving|intoxicated\W+(\w+\W+){0,2}driving",
            r"\bwarrants?\b|resisting|interference with public officer|obstruct\w* (police|justice)",
            r"traffic stop|stop and (search|frisk)",
        ]
    )
)
_REPORTED_BY_VICTIMS = re.compile(r"theft|robbery|burglary|assault|homicide|murder|shooting|overdose")


def suggest_police_activity(type_names: Iterable[str]) -> tuple[str, ...]:
    """Those of `type_names` that obviously are offences found by officers, such as drug or weapon possession.

    It goes by the words alone, so an agency's codes are never suggested.

    Examples
    --------
    >>> suggest_police_activity(["BURGLARY", "NARCOTICS", "Assault with a weapon", "Possession of weapons"])
    ('NARCOTICS', 'Possession of weapons')
    """
    return tuple(name for name in type_names if _is_found_by_police(name))


def _is_found_by_police(name: str) -> bool:
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = unaccented.lower().replace("_", " ").strip()
    return bool(_FOUND_BY_POLICE.search(words)) and not _REPORTED_BY_VICTIMS.search(words)
