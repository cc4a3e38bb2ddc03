"""The words, in names and in values, that speak for a column's role. They are written as `fold` leaves them."""

import re

from icpp_core.io.names import word_set

NOT_INCIDENTS = word_set(
    "location loc address street corner intersection segment block parcel premise place node grid cell tract unit "
    "badge vehicle"
)

OFFENCES = word_set(
    "offense offence offenses ofns crime crm ucr nibrs mci delito delitos delicte delikt straftat reato infraction "
    "misdrijf brott rubrica natureza nature conducta problem brottstyp brottskod delict feit qualification "
    "kwalifikacja przestepstwo suc rikos rikosnimike 手口"
)
TYPES = word_set(
    "type typ types category categ kind class classification tipo tipus tipologia categoria categorie kategorie "
    "soort art turu rodzaj modalidad clase 类型 類型 種別 罪名 유형 тип вид"
)
DESCRIPTIONS = word_set("description desc descr descript descripcion descricao group grupo text")
OTHER_SUBJECTS = word_set(
    "location loc premise premises premis prem place property weapon arma status outcome disposition resolution "
    "victim vic vict suspect susp perp vehicle street road address geometry geo shift day weekday dow month lugar "
    "local sitio weather light surface source agency unit priority law jurisdiction beat district area "
    "calle via vialidad carretera rua rue route strasse weg roadway highway clima"
)
OFFENCE_VALUES = re.compile(
    r"theft|burglar|robber|assault|batter|larcen|homicid|murder|vandal|narcot|drug|fraud|arson|stolen|shoplift|"
    r"violen|trespass|mischief|break and|damage|disturb|anti-social|prowl|weapons|collision|\brobo|robatori|hurto|"
    r"\bfurt|roubo|lesion|lesao|asalto|rapina|diebstahl|\braub|einbruch|korperverl|\bvols?\b|cambriol|mefait|"
    r"diefstal|inbraak|\bstold|inbrott|kradziez|wlaman|rozboj|misshandel|hirsizl|varkaus|кража|盗|절도"
)

ADDRESSES = word_set(
    "address addr adress adresse block blk street intersection direccion domicilio calle endereco logradouro "
    "strasse rue indirizzo adres straat carrer adreca ulica gatuadress osoite morada 地址 住所 주소 адрес"
)
STREET_VALUES = re.compile(
    r"\b(?:st|street|ave?|avenue|rd|road|blvd|bl|dr|drive|ln|lane|pl|way|wy|ct|hwy|pkwy|block|on or near|calle|"
    r"carrera|avenida|carrer|rua|rue|boulevard|via|viale|piazza|ul)\b|(?:strasse|str\.|weg|platz|straat|laan|gatan|vagen|katu)\b"
)
ENGLISH_STREETS = re.compile(r"\b(?:st|street|ave?|avenue|rd|road|blvd?|dr|drive|ln|lane|pl|way|ct|hwy|pkwy)\b")
CROSS_STREETS = word_set("cross xstreet intersecting nearest cruce")
STREET_PARTS = word_set("st dir direction prefix predir suffix sufdir postdir type tipo via")
TRAVEL = word_set("travel vehicle wind")
HOUSES = word_set(
    "house housenumber hausnummer hausnr haus huis huisnummer huisnr civic civico altura hundred st str stnum stno "
    "portal building bldg door"
)
CODES = word_set("id code codigo zip postal key")

AREAS = (
    word_set("beat beats psa cuadrante"),
    word_set("precinct pct sector secteur division area zone zona pdq delegacia comisaria revier"),
    word_set("district dist distrito districte distretto bezirk dzielnica"),
    word_set(
        "neighborhood neighbourhood hood nbhd barrio barri bairro colonia comuna quartier quartiere stadtteil "
        "ortsteil wijk buurt suburb lsoa"
    ),
    word_set("ward borough boro arrondissement alcaldia localidad municipio"),
)
"""From what the police themselves patrol by to the wider units of government."""
POLICE = word_set("police patrol pd policia policial polizei politie sheriff")
NOT_POLICE_AREAS = word_set(
    "time utm council school voting census congressional fire ems code postal zip permit permits works sanitation "
    "planning zoning inspection inspections tax water parking flood senate electoral election business"
)
LABELS = word_set("name nombre nome nom naam")
NUMBERS = word_set("no nr nbr nro num number numero nummer")
