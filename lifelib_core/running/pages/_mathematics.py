"""TeX as MathML, which browsers set without a script, and as plain text for spreadsheets."""

import re
import unicodedata
from functools import cache
from html import escape, unescape
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

_CODE_OR_FORMULA = re.compile(r"`([^`]*)`|\$(?!\s)([^$`]+)(?<!\s)\$(?!\d)")
_ACCENTS = {"˚": "\u030a", "~": "\u0303", "^": "\u0302", "¯": "\u0304", "¨": "\u0308", "˙": "\u0307"}
_FENCES, _FUNCTIONS = "()[]|′", ("ln", "log", "exp", "sin", "cos")


def _tree(tex: str, display: str = "inline") -> ElementTree.Element | None:
    try:
        tree = convert_to_element(tex, display=display)
    except Exception:  # its errors share no base class, and one bad formula must not cost a run its report
        return None
    for node in tree.iter():
        node.text = unescape(node.text or "")  # it leaves entities in the text
        if node.tag == "mo" and node.text in _FENCES and "fence" not in node.attrib and "minsize" not in node.attrib:
            node.set("stretchy", "false")
        if node.tag == "mo" and node.text in "/|":  # TeX sets these close
            node.attrib |= {"lspace": "0", "rspace": "0"}
        if node.tag == "mover" and len(node) == 2 and unescape(node[1].text or "") in _ACCENTS:
            node.set("accent", "true")
    for row in list(tree.iter("mrow")):
        _space_functions(row)
    return tree


def _space_functions(row: ElementTree.Element) -> None:
    """The thin spaces that TeX puts between a name such as ln and a letter or number beside it."""
    for index in range(len(row) - 1, 0, -1):
        pair = row[index - 1], row[index]
        if any(one.tag == "mi" and one.text in _FUNCTIONS for one in pair) and not any(
            one.tag in ("mo", "mspace", "mrow") for one in pair
        ):
            row.insert(index, ElementTree.Element("mspace", width="0.167em"))


@cache
def mathml(tex: str, display: str = "inline") -> str:
    tree = _tree(tex, display)
    return f"<code>{escape(tex)}</code>" if tree is None else ElementTree.tostring(tree, encoding="unicode")


def equation(tex: str) -> str:
    """A displayed formula and its number. Formulas set side by side are kept apart, so that a phone can stack them."""
    tag = re.search(r"\\tag\{([^{}]*)\}", tex)
    tex = tex.replace(tag[0], "") if tag else tex
    parts = tex.split(r"\qquad")
    pairs = ("{", "}"), (r"\left", r"\right"), (r"\begin", r"\end")
    if any(part.count(opening) != part.count(closing) for part in parts for opening, closing in pairs):
        parts = [tex]
    formulas = "".join(f'<div class="wide">{mathml(part.strip(), "block")}</div>' for part in parts if part.strip())
    return f'<div class="equation"><div>{formulas}</div>{f"<span>({escape(tag[1])})</span>" if tag else ""}</div>'


def without_markup(text: str) -> str:
    """A table's heading or cell with its formulas in plain symbols, and its code spans as they are."""

    def plain(match: re.Match[str]) -> str:
        if match[2] is None:
            return match[1]
        tree = _tree(match[2])
        return match[2] if tree is None else " ".join(_linear(tree).split())

    return _CODE_OR_FORMULA.sub(plain, text)


def _linear(node: ElementTree.Element) -> str:
    parts = [_linear(child) for child in node]
    for k in range(len(node) - 1):
        if node.tag == "mrow" and node[k].tag == "mfrac" and node[k + 1].tag != "mo":
            parts[k] = f"({parts[k]})"  # or the next factor would seem to be under the line

    def grouped(part: str) -> str:
        return part if re.fullmatch(r"[\w.]*|\[\w+\]|\([^()]*\)", part) else f"({part.strip()})"

    match node.tag, parts:
        case "mfrac", [above, below]:
            return f"{grouped(above)}/{grouped(below) if len(below) < 2 or below.isdigit() else f'({below})'}"
        case "msup", [base, "′" | "″" as prime]:
            return base + prime
        case "msup", [base, "2" | "3" as power]:
            return base + {"2": "²", "3": "³"}[power]
        case "msup", [base, power]:
            return f"{base}^{grouped(power)} "
        case "msub", [base, index]:
            return base + grouped(index)
        case "msubsup", [base, index, power]:
            return base + grouped(index) + (power if power == "′" else f"^{grouped(power)} ")
        case "mover", [base, accent]:
            return unicodedata.normalize("NFC", base + _ACCENTS.get(accent, accent))
        case "msqrt", _:
            return f"√{grouped(''.join(parts))}"
    text = node.text or ""
    if node.tag == "mspace":
        return " "
    return f" {text} " if text in ("=", "<", ">", "≤", "≥", "×") else text + "".join(parts)
