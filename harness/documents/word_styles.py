"""What a Word file's styles, fonts and lists add to its text: numbers, symbols and hiding."""

import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from .content import BOX

_ROMAN = (
    (1000, "m"), (900, "cm"), (500, "d"), (400, "cd"), (100, "c"), (90, "xc"), (50, "l"),
    (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"),
)  # fmt: skip
_LARGEST_SPELLED = 3999
_LONGEST_LABEL = 100
_SYMBOL_FONTS = {
    "symbol": {ord(sign): sign for sign in " !#%&()+,-./0123456789:;<=>?[]_|"}
    | {0x6D: "µ", 0xA0: "€", 0xA3: "≤", 0xAE: "→", 0xB0: "°", 0xB1: "±", 0xB3: "≥", 0xB4: "\xd7"}
    | {0xB7: "•", 0xB9: "≠", 0xBB: "≈", 0xDE: "→"},
    "wingdings": {0x20: " ", 0x43: "👍", 0x44: "👎", 0x4A: "☺", 0x4B: "😐", 0x4C: "☹", 0xAB: "★"}
    | dict.fromkeys((0xE0, 0xE8, 0xF0), "→")
    | {0xFB: "✗", 0xFC: "✓"},
}
"""The signs of these fonts that say something in a questionnaire, by their codes."""
_PRIVATE_USE = 0xF000


def symbol(font: str, code: int) -> str:
    """Return the sign that a symbol font prints. Nearly all the unknown ones are tick boxes."""
    signs = _SYMBOL_FONTS.get(font.lower() or "wingdings", {})
    return signs.get(code - _PRIVATE_USE if code >= _PRIVATE_USE else code, BOX)


def in_font(font: str, text: str) -> str:
    """Return a text as it is printed, which differs only if its font is one of symbols."""
    if font.lower() not in _SYMBOL_FONTS:
        return text
    return re.sub(r"[!-~\xa1-\xff\uf020-\uf0ff]", lambda sign: symbol(font, ord(sign[0])), text)


def value_of(element: Element | None, path: str) -> str | None:
    """Return the ``val`` of the first element at `path`, or None if there is none."""
    found = None if element is None else element.find(path)
    return None if found is None else found.get("val")


class Styles:
    """A document's named styles, each of which may build on another."""

    def __init__(self, root: Element) -> None:
        self._by_id = {style.get("styleId"): style for style in root.findall("style")}

    def chain(self, name: str | None) -> Iterator[Element]:
        """Yield a style, and then those that it builds on."""
        seen = set()
        while name not in seen and (style := self._by_id.get(name)) is not None:
            seen.add(name)
            yield style
            name = value_of(style, "basedOn")

    def has(self, run: Element, paragraph: Element, effect: str) -> bool:
        """Return whether a run has an effect, such as ``strike``, itself or through a style."""
        own = self.chain(value_of(run, "rPr/rStyle"))
        for holder in (run, *own, *self.chain(value_of(paragraph, "pPr/pStyle"))):
            if (setting := holder.find(f"rPr/{effect}")) is not None:
                return setting.get("val") not in ("0", "false", "off")
        return False


class Numbering:
    """Counts a document's numbered paragraphs, which must be given to it in order."""

    def __init__(self, root: Element, styles: Styles) -> None:
        self._styles = styles
        self._lists = {item.get("numId"): item for item in root.findall("num")}
        self._schemes = {item.get("abstractNumId"): item for item in root.findall("abstractNum")}
        # Lists of one scheme go on counting from each other, unless they restart.
        self._counts: dict[Element, dict[int, int]] = defaultdict(dict)
        self._restarted: set[tuple[Element, int]] = set()

    def next_label(self, paragraph: Element) -> str:
        """Return the number or bullet that Word prints before a paragraph, if it has one."""
        styles = list(self._styles.chain(value_of(paragraph, "pPr/pStyle")))

        def setting(name: str) -> str | None:
            values = (value_of(holder, f"pPr/numPr/{name}") for holder in (paragraph, *styles))
            return next(filter(None, values), None)

        listing = self._lists.get(setting("numId"))
        if listing is None or (scheme := self._scheme(listing)) is None:
            return ""
        levels = {int(level.get("ilvl", 0)): level for level in scheme.findall("lvl")}
        levels |= {int(level.get("ilvl", 0)): level for level in listing.findall("lvlOverride/lvl")}
        names = {style.get("styleId") for style in styles}
        linked = (at for at, level in levels.items() if value_of(level, "pStyle") in names)
        depth = int(setting("ilvl") or next(linked, 0))
        pattern = (value_of(levels.get(depth), "lvlText") or "")[:_LONGEST_LABEL]
        if value_of(levels.get(depth), "numFmt") == "bullet":
            return {"o": "○", "\uf0b7": "•", "\uf0a7": "•"}.get(pattern, pattern)

        def first(at: int) -> int:
            return int(value_of(levels.get(at), "start") or 0)

        counts = self._counts[scheme]
        counts[depth] = counts[depth] + 1 if depth in counts else first(depth)
        restart = value_of(listing, f"lvlOverride[@ilvl='{depth}']/startOverride")
        if restart and (listing, depth) not in self._restarted:
            self._restarted.add((listing, depth))
            counts[depth] = int(restart)
        for deeper in [at for at in counts if at > depth]:
            if value_of(levels.get(deeper), "lvlRestart") != "0":
                del counts[deeper]

        def number(match: re.Match[str]) -> str:
            at = int(match[1]) - 1
            return _spelled(counts.get(at, first(at)), value_of(levels.get(at), "numFmt") or "")

        return re.sub(r"%(\d)", number, pattern)

    def _scheme(self, listing: Element) -> Element | None:
        """Return a list's scheme of levels, which a list style may hold in its place."""
        scheme = self._schemes.get(value_of(listing, "abstractNumId"))
        if style := value_of(scheme, "numStyleLink"):
            holders = (s for s in self._schemes.values() if value_of(s, "styleLink") == style)
            return next(holders, None)
        return scheme


def _spelled(number: int, form: str) -> str:
    if form == "none":
        return ""
    if form.endswith("Letter") and 0 < number <= _LARGEST_SPELLED:
        text = chr(ord("a") + (number - 1) % 26) * ((number - 1) // 26 + 1)
    elif form.endswith("Roman") and 0 < number <= _LARGEST_SPELLED:
        text = ""
        for worth, letters in _ROMAN:
            times, number = divmod(number, worth)
            text += letters * times
    else:
        text = f"{number:02}" if form == "decimalZero" else str(number)
    return text.upper() if form.startswith("upper") else text
