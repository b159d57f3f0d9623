"""Tells from its words whether a label announces a total or an average."""

import re
from enum import IntEnum
from functools import lru_cache

from polyrep.formats.tables.units import plain_text, read_unit

# The words are in lower case and without accents, as `plain_text` leaves them.
_SUBTOTAL = re.compile(
    r"(sub|sous|deel|del|tussen|zwischen|teil|vali)[ -]?(tota\w*|summ[ae]|sum|som)"
    r"|mezisoucet|reszosszeg|suma czesciowa|ubertrag|(carried|brought) forward|小計|小计"
)
_TOTAL = re.compile(
    r"totals?|total[eit]|totales|totaux|totaal\w*|totalen|eindtotaal|total(kostnad|summa|sum)"
    r"|sums?|summ[ae]n?|suma|somm[ae]|som|soma|(ins)?gesamt(summe|kosten|betrag|preis|ergebnis|wert)?"
    r"|endsumme|ergebnis|ialt|yhteensa|razem|ogołem|łacznie|celkem|soucet|spolu|osszesen|ukupno"
    r"|skupaj|toplam|kokku|итого|всего|сумма|разом|συνολο|σ|∑|tot|overall|合計|合计|总计|総計"
)
_AVERAGE = re.compile(
    r"averages?|avg|mean|mittel(wert)?|(durch)?schnitt|durchschnittskosten|moyenne|moyen|gemiddelde?|media|promedio"
    r"|medel(varde)?|genomsnitt|gennemsnit|gjennomsnitt|snitt|keskiarvo|srednia|prumer|atlag"
    r"|среднее|ø|⌀"
)
_STATISTIC = re.compile(
    r"(min(imum)?|max(imum)?|highest|lowest|median|count|anzahl|aantal"
    r"|std?\.? ?dev|standard deviation|standardabweichung)\.?( cost| life| value)?"
)
_OF = ("of", "for", "fur", "der", "pour", "du", "de", "van", "voor", "di", "del")
"""After "total", these words make a label of what follows: "Total for pump 7"."""
_FILLER = re.compile(
    r"costs?|prices?|values?|amount|life|parts|items|components|all|the|for|above|grand|general"
    r"|kosten|teile|aller?|couts?|des?|costes?|costos?|costi|custos?|kostnad|geral|generale?"
    r"|complessivo|weighted|yearly|per"
)
"""Words that go with "total" in a label, and do not make it the name of a part."""


class Label(IntEnum):
    """How strongly a text says that its row sums up others."""

    NONE = 0
    MENTION = 1
    """It has such a word among others: "Total loss valve", but also "Total pump"."""
    PHRASE = 2
    """It names something else too, but reads as a label: "Wet end total", "Total 2024"."""
    STATISTIC = 3
    """It is "Max", "Count" or the like."""
    AVERAGE = 4
    """It says nothing else: "Average cost"."""
    TOTAL = 5
    """It says nothing else, as "Total (EUR)"."""
    SUBTOTAL = 6
    """It has a word that no part has, as "Subtotal"."""


@lru_cache(maxsize=1024)
def label_of(text: str) -> Label:
    """Judge the text of one cell."""
    plain = re.sub(r"\bi alt\b", "ialt", plain_text(text))
    if _SUBTOTAL.search(plain):
        return Label.SUBTOTAL
    if _STATISTIC.fullmatch(plain.strip(" .:")):
        return Label.STATISTIC
    words = re.findall(r"[^\W_]+|[∑⌀]", plain)
    telling = [word for word in words if _TOTAL.fullmatch(word) or _AVERAGE.fullmatch(word)]
    if not telling or (telling == ["media"] and words[0] != "media"):  # As in "Filter media".
        return Label.NONE
    others = [word for word in words if word not in telling and not _FILLER.fullmatch(word)]
    if any(read_unit(word).unknown for word in others if not word.isdigit()):
        is_phrase = words[-1] in telling or (words[0] in telling and words[1] in _OF)
        return Label.PHRASE if is_phrase or plain.endswith(":") else Label.MENTION
    if any(map(str.isdigit, others)):  # "Total 2024" is a label, but "Ø 20" is a size.
        return Label.PHRASE if _TOTAL.fullmatch(telling[0]) else Label.MENTION
    return Label.TOTAL if _TOTAL.fullmatch(telling[0]) else Label.AVERAGE


def names_average(text: str) -> bool:
    """Whether a text has a word for an average."""
    return any(map(_AVERAGE.fullmatch, re.findall(r"[^\W_]+|⌀", plain_text(text))))
