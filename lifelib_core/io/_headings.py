"""What headings say: the quantity, its unit, the sex and the year."""

import re
from typing import Any

from lifelib_core.io._choices import plain
from lifelib_core.io.cells._values import simplified

_SEXES = {
    "female": r"fmle|females?|wom[ae]n|weiblich|frauen|femmes?|feminin|mujeres|femmine|vrouwen|mulheres",
    "male": r"mle|males?|m[ae]n|mannlich|manner|hommes?|masculin|hombres|maschi|mannen|homens",
    "total": r"^total$|^btsx$|both sexes|^both$|unisex|^persons$|^insgesamt$|^ensemble$|deux sexes|ambos sexos",
}
# In order: the first that matches names the quantity. "rate" could be either q or m.
_PHRASES = {
    "other": (
        r"standard "
        r"error|margin|confidence|\b(se|sd|ci|lower|upper|log|ln|expected|force|mu)\b|^m\W*e\W|improvement|^totpylived$"
    ),
    "e": r"expectation|expectancy|lebenserwartung|esperance|esperanza|speranza|levensverwachting|^lifexp$",
    "exposure": r"\bexpos(ures?|ed)\b|\betr\b|^(mid.?year )?pop(s|ulation)?( \(.*\))?$|^person.years$"
    r"|^(bevolkerung|einwohner|poblacion|bevolking)$",
    "years": r"years lived|durchlebte|durchlebende|^pylived$",
    "q": r"prob\w* (of |de |di )?(dying|death|deces|muerte|morte|morir)|(death|mortality) prob|sterbewahrsch"
    r"|sterftekans|quotient|initial (mortality )?rate|^probdeath$|riesgo de muerte",
    "p": r"^probsurv$|prob\w* of surviv\w* (between|one year)|uberlebenswahrsch",
    "m": r"central.* rate|death rate|sterberate|sterbeziffer|taux de mortalite|^deathrate$|tasa de mortalidad",
    "f": r"\basfr\b|fertility|birth rate|maternity|daughters|geburtenziffer|fecondite|fecundidad",
    "rate": r"mortality",
    "l": r"survivors|number (surviving|of lives|alive|living)|^lives$|uberlebende|survivants|supervivientes",
    "deaths": r"deaths\b|number dying|gestorbene|^deces$|^defunciones$|^overledenen$",
}
_SYMBOL = re.compile(r"(?<![A-Za-z])[nN]?([qlmedf]) ?[(\[]? ?x(?: ?, ?n)?[)\]]?(?![A-Za-z])", re.IGNORECASE)
# These are taken only when written close, as the letters are words too.
_CLOSE_SYMBOL = re.compile(r"(?<![A-Za-z])n?(?:([ap])\(?x|([qle])\(?y)\)?(?![A-Za-z])")
_UNIT = re.compile(
    r"(?P<percent>%|\bper ?cent(?:age)?\b|\bprozent\b|\bpour cent\b(?! mil)|\bpor "
    r"ciento\b)|(?P<mille>‰|\b(?:per|pro|por|pour) ?mill?e?\b|\bper thousand\b|\bje tausend\b)"
    r"|(?:(?:per|pro|je|pour|por|/|\*|×|\bx) ?|^)(?P<power>1(?:[ ,.]?0){2,6}(?!\d)|10\^\d)"
)
_YEAR = re.compile(
    r"(?<![\d./-])(1[6-9]\d\d|2[01]\d\d)(?:(?: ?[-/] ?| (?:to|bis|a|tot) (?=\d{4}))(\d{4}|\d\d))?(?![\d/-]|\.\d)"
)
_NOT_MORTALITY = re.compile(
    r"lapse|persistency|withdrawal|turnover|remarriage|marriage|divorce|incidence|recovery|improvement"
    r"|\bfactors?\b|\bscale\b|fertility|\basfr\b|migration|claim|termination"
)


def words(cell: Any) -> str:
    """A heading as lower-case words: "Entry_Age", "entry.age" and "EntryAge" are all "entry age"."""
    text = cell if isinstance(cell, str) else plain(cell)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_|(?<=[A-Za-z])\.", " ", text[:300])
    return simplified(text).lower()


def quantity_of(cell: Any) -> str:
    """q, p, l, m, e, a, f, deaths, exposure, years, rate, other or nothing. "L" is Lx, perhaps meant as lx."""
    text = words(cell)
    if re.search(_PHRASES["other"], text):
        return "other"
    cased = simplified(str(cell)[:300]).replace("_", " ")
    bare = re.sub("|".join([*_SEXES.values(), _UNIT.pattern, r"\bin\b|[^a-z]"]), "", cased, flags=re.IGNORECASE)
    if match := _SYMBOL.search(cased) or re.fullmatch(r"([qlmedf])", bare, re.IGNORECASE):
        if match[1] == "L" and not match[0].endswith("X"):
            return "L"
        return "deaths" if match[1] in "dD" else match[1].lower()
    if match := _CLOSE_SYMBOL.search(str(cell)[:300].replace("_", "") if len(text) < 7 else cased):
        return match[1] or match[2]
    return next((name for name, pattern in _PHRASES.items() if re.search(pattern, text)), "")


def age_letter(cell: Any) -> str:
    """x or y, for a symbol such as qx or qy. Where both occur, y is a woman's age."""
    match = re.search(r"(?<![a-z])n?[qlepdm][ (]?(x)\b|(?<![a-z])n?[qle][ (]?(y)\b", words(cell))
    return match[1] or match[2] if match else ""


def is_age_reached(cell: Any, *, of_ages: bool) -> bool:
    """Whether it speaks of the age reached in a calendar year. In the ages' own heading, a date is enough."""
    text = words(cell)
    at_year_end = of_ages and re.search(r"\b31\.? ?(dec|dez|12\b)|\bdec\w* 31\b|end of (the )?year", text)
    return bool(
        at_year_end
        or re.search(r"\bage reached (during|in)\b|\bage atteint (dans|au cours)|^reach$|^age reached$", text)
    )


def is_age_heading(cell: Any) -> bool:
    if not isinstance(cell, str) or len(cell) > 60 or not cell:
        return False
    text = words(cell).lstrip("# ")
    named = re.search(r"\b(ages?|age ?group|start ?age|alter|altersjahr|edad|eta|idade|leeftijd|alder)\b", text)
    return text in ("x", "[x]", "(x)") or bool(named and len(text.split()) <= 7 and not quantity_of(cell))


def is_generic(cell: Any) -> bool:
    """Whether a heading leaves the quantity to a title: a sex, a year, or a word such as "value"."""
    return bool(
        sex_of(cell)
        or year_of(cell)
        or re.fullmatch(r"(obs )?(rates?|values?)|(fact value )?numeric|number|valor|valeur|wert", words(cell))
    )


def key_of(cell: Any) -> str:
    """Whether a column's values are years or sexes."""
    text = words(cell)
    if re.fullmatch(
        r"(calendar )?years?|(time ?)?period|time|cohort|ref date|jahr|annee|ano|anno|jaar|period(e|en|o)|year \(\w+\)",
        text,
    ):
        return "year"
    return "sex" if re.fullmatch(r"sexe?( \(\w+\))?|geslacht|gender|geschlecht|sexo|sesso", text) else ""


def sex_of(cell: Any) -> str:
    found = [sex for sex, pattern in _SEXES.items() if re.search(rf"\b(?:{pattern})\b", words(cell))]
    return found[0] if len(found) == 1 else ""


def sex_code(cell: Any) -> str:
    """A value of a sex column, or of the argument, where one letter will do."""
    return sex_of(cell) or {"m": "male", "f": "female", "w": "female", "t": "total"}.get(plain(cell), plain(cell))


def year_of(cell: Any) -> str:
    """The one year or period that a heading names, with 2022/24 as 2022-2024."""
    text = re.split(r"modified|updated|published|release|stand:|©", words(cell))[0]
    found = {f"{start}-{start[: 4 - len(end)]}{end}" if end else start for start, end in _YEAR.findall(text)}
    return found.pop() if len(found) == 1 else ""


def is_period(cell: Any) -> bool:
    """Whether a cell is a year or a period, and nothing more."""
    return bool(_YEAR.fullmatch(words(cell).removesuffix("jj00").rstrip("*")))


def counts_of(cell: Any) -> float:
    """What a count stands for: 1,000 under "population (thousands)"."""
    text = words(cell)
    return (
        1e6
        if re.search(r"\bmillions\b", text)
        else 1e3
        if re.search(r"\bthousands\b|\bmilliers\b|(?<![\d,.])['’(]000s?\b|\b(in|x) ?1[ ,.]?000s?\b(?![ ,.]?0)", text)
        else 1
    )


def unit_of(cell: Any) -> float | None:
    """The number of lives that a rate is stated per."""
    if not (match := _UNIT.search(words(cell))):
        return None
    if power := match["power"]:
        return float(10 ** int(power[-1]) if "^" in power else re.sub(r"\D", "", power))
    return 100.0 if match["percent"] else 1000.0


def title_unit_of(cell: Any, quantity: str) -> float | None:
    """In a title "at 5 %" is a rate of interest and "per 100,000 born" a radix, so fewer forms count."""
    text = words(cell)
    match = re.search(r"(?<!\d )\b(?:per|pro|je|pour) ?(?:1|mil|thous|cent).*|(?:\bin |\(|^)[%‰]", text)
    if not match or re.search(r"born|(?<!\()birth|geboren", match[0]):
        return None
    # A title that gives the unit of q says nothing about the unit of m.
    return None if {quantity_of(cell), quantity} in ({"q", "m"}, {"q", "p"}) else unit_of(match[0])


def other_subject(title: str) -> str:
    """The word, if any, that shows a table to be of something other than mortality."""
    match = _NOT_MORTALITY.search(simplified(title).lower())
    return match[0] if match else ""
