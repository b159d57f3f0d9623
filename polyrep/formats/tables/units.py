"""Units as people write them in a heading or beside a number: "h", "k€", "per 1000 hours"."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeVar

from polyrep.formats.tables.layout import Kind

T = TypeVar("T")

HOURS_PER_YEAR = 8760
"""A year has 365 days, as in reliability data."""
PERCENT = Fraction(1, 100)

_HOUR = Fraction(1, HOURS_PER_YEAR)
_LONGEST = 80
"""A longer text is no unit."""


def _by_word(*groups: tuple[str, T]) -> dict[str, T]:
    return {word: meaning for words, meaning in groups for word in words.split()}


# Words are in lower case and without accents, as `plain_text` leaves them.
_YEARS = _by_word(
    ("s sec secs second seconds sekunden secondes seconden", _HOUR / 3600),
    ("min mins minute minutes minuten minuti minutos minuter", _HOUR / 60),
    ("h hr hrs hour hours std stunde stunden heure heures uur uren hora horas ora ore", _HOUR),
    ("timme timmar timer godz", _HOUR),
    ("d day days tag tage tagen jour jours dag dagen dagar dia dias giorno giorni dni", 24 * _HOUR),
    ("wk wks week weeks woche wochen semaine semaines weken semana semanas", 7 * 24 * _HOUR),
    ("settimana settimane vecka veckor", 7 * 24 * _HOUR),
    ("mo mos mon mth mths month months monat monate monaten mois maand maanden", Fraction(1, 12)),
    ("mnd mes meses mese mesi manad manader maneder", Fraction(1, 12)),
    ("qtr quarter quarters quartal quartale trimestre trimestres kwartaal", Fraction(1, 4)),
    ("a y yr yrs year years annum jahr jahre jahren an ans annee annees jaar jaren", Fraction(1)),
    ("ano anos anno anni ar rok lat lata", Fraction(1)),
)
_USES = _by_word(
    ("cycle cycles zyklen cycli ciclos cicli", "cycles"),
    ("km kilometres kilometers", "km"),
    ("mi mile miles", "miles"),
    ("fh", "flight hours"),
    ("start starts", "starts"),
)
"""Measures of use, which can stand for time but cannot be turned into years."""
_SCALES = _by_word(
    ("k thousand thousands tsd tausend mille milliers duizend 000 000s", Fraction(1000)),
    ("million millions mio mln mn millionen miljoen millones milioni", Fraction(10**6)),
    ("billion billions bn mrd", Fraction(10**9)),
    ("% percent prozent", PERCENT),
    ("cent cents ct pence", PERCENT),
)
_CODES = "eur usd gbp chf sek nok dkk isk pln czk huf ron bgn try rub uah jpy cny inr krw"
_CODES += " cad aud nzd sgd hkd mxn brl zar aed sar ils"
_CURRENCIES = {code: frozenset([code]) for code in _CODES.split()} | _by_word(
    ("€ euro euros", frozenset(["eur"])),
    ("$ dollar dollars", frozenset(["usd", "cad", "aud", "nzd", "sgd", "hkd", "mxn", "brl"])),
    ("£ pound pounds", frozenset(["gbp"])),
    ("¥", frozenset(["jpy", "cny"])),
    ("kr kronor kroner", frozenset(["sek", "nok", "dkk", "isk"])),
    ("fr sfr", frozenset(["chf"])),
    ("zł", frozenset(["pln"])),
    ("kc", frozenset(["czk"])),
    ("₹", frozenset(["inr"])),
)
"""For each sign or word, the currencies that it may mean."""
_MONEY_PREFIXES = {"k": 1000, "t": 1000, "m": 10**6}
"""As in kEUR, TEUR and MEUR."""
_IDLE_WORDS = _by_word(
    ("in en of x each ea unit units piece pieces pc pcs part item stk stuck stuk", None),
    ("failure failures ausfalle pannes replacement replacements period periods", None),
    ("operating running calendar new net netto excl ex incl vat mwst btw ht ttc", None),
    ("approx est estimated nominal optional required number", None),
)
"""Words that leave the meaning of a number as it is."""
_SPELLINGS = (
    (r"\b(per|pro|par|por|je)\b|\ba(?= (year|month|week|day)\b)", "/"),
    (r"\bp\. ?a\b|\b(yearly|annual|annually|jahrlich)\b", "/year"),
    (r"\b(hour|week|month)ly\b", r"/\1"),
    (r"\bdaily\b", "/day"),
    (r"\bfits?\b", "/1e9 h"),
    (r"\bfpmh\b", "/1e6 h"),
    (r"\b([a-z]+) ?\^?[-−]1\b", r"/\1"),
    (r"\bus ?\$", "usd"),
    (r"\bm ?(?=[€$£]|eur|usd|gbp)|(?:(?<=[€$£])|(?<=eur|usd|gbp)) ?m\b", " million "),
    (r"\br\$", "brl"),
    (r"\b10 ?(\^|\*\*) ?", "1e"),
    (r"(?<=[0-9])[.,' ](?=000)", ""),
)
"""Other ways to write a unit, each with the plain way."""


class MeasureUnit(NamedTuple):
    """What a unit says of a number.

    Attributes:
        text: As it was written.
        scale: Its multiplier, such as 1000 for "k€", or 1/1000 for "per 1000 h".
        currencies: Those that it may mean; none if it is no money.
        time: Its length in years, or the name of a measure of use such as "cycles".
        per: The same for what it is divided by.
        unknown: Its words that were not understood.
    """

    text: str = ""
    scale: Fraction = Fraction(1)
    currencies: frozenset[str] = frozenset()
    time: Fraction | str | None = None
    per: Fraction | str | None = None
    unknown: tuple[str, ...] = ()

    @property
    def says_something(self) -> bool:
        """Whether it names a multiplier, a currency or a time."""
        return bool(self.scale != 1 or self.currencies or self.time or self.per)

    def fits(self, kind: Kind | None) -> bool:
        """Whether a column of this kind can have this unit. Names have the kind None."""
        if kind in (None, "number"):
            return not self.says_something
        if kind in ("periods", "years"):
            return not (self.currencies or self.per or self.scale == PERCENT)
        if kind in ("rate", "yearly rate"):
            return not (self.currencies or self.time)
        is_share = "%" in self.text
        return not (self.time or is_share or (self.per and kind == "money"))


def plain_text(text: str) -> str:
    """Text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))


@lru_cache(maxsize=1024)
def read_unit(text: str, kind: Kind | None = None) -> MeasureUnit:
    """Read a unit. After a slash, `kind` tells "Life / h" from "Failure rate / h"."""
    if len(text) > _LONGEST:
        return MeasureUnit(text, unknown=(text,))
    plain = plain_text(re.sub("(?<=10)(?=[⁻³⁶⁹])", "^", text)).replace("−", "-").strip(" _")
    if kind in ("periods", "years") or _CURRENCIES.keys() & set(_words(plain)):
        plain = plain.removeprefix("/")
    for pattern, replacement in _SPELLINGS:
        plain = re.sub(pattern, replacement, plain.replace("_", " "))
    above, _, below = plain.partition("/")
    top, bottom = _product(above), _product(below)
    unknown = (*top.unknown, *bottom.unknown)
    if bottom.currencies or (bottom.scale != 1 and not bottom.time):
        # The cost "per 100" is that of a box, which is a different thing from a multiplier.
        return top._replace(text=text, per=below.strip(), unknown=unknown)
    return MeasureUnit(
        text, top.scale / bottom.scale, top.currencies, top.time, bottom.time, unknown
    )


def _words(text: str) -> list[str]:
    return re.findall(r"1e-?[0-9]{1,2}\b|000s|[0-9]+|[^\W\d_]+|[%€$£¥₹]", text)


def _product(text: str) -> MeasureUnit:
    """Read the words on one side of a slash."""
    unit = MeasureUnit()
    for word in _words(text):
        if word in _CURRENCIES and not unit.currencies:
            unit = unit._replace(currencies=_CURRENCIES[word])
        elif word in _CURRENCIES and (both := unit.currencies & _CURRENCIES[word]):
            unit = unit._replace(currencies=both)
        elif (time := _YEARS.get(word) or _USES.get(word)) and not unit.time:
            unit = unit._replace(time=time)
        elif word in _SCALES or re.fullmatch(r"10*|1e.*[0-9]", word):
            unit = unit._replace(scale=unit.scale * (_SCALES.get(word) or Fraction(word)))
        elif word[0] in _MONEY_PREFIXES and word[1:] in _CURRENCIES:
            scale = unit.scale * _MONEY_PREFIXES[word[0]]
            unit = unit._replace(scale=scale, currencies=_CURRENCIES[word[1:]])
        elif word not in _IDLE_WORDS:
            unit = unit._replace(unknown=(*unit.unknown, word))
    return unit
