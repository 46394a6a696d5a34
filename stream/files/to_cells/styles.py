"""Applies a page's CSS as far as it hides text or sets it as a superscript."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import tinycss2
from cssselect import HTMLTranslator, SelectorError, parse
from lxml import etree
from tinycss2.color3 import RGBA, parse_color

from stream.files.source import ReadContext, Unreadable
from stream.files.to_cells.grid import is_footnote_mark

MOST_SELECTORS = 5000
_DEFAULTS = (
    "script, style, template, noscript, s, strike, del, [hidden] { display: none } "
    "sup { vertical-align: super }"
)
_INLINE = ("span", "font", "sup", "a", "small", "b", "i", "em", "strong")
_ZERO = r"0*\.?0+[a-z%]*;"
# These are matched against an element's properties, written as ";name:value;name:value;".
_IS_GONE = re.compile(
    rf";(display:none|opacity:{_ZERO}|mso-hide:all|text-decoration[\w-]*:[^;]*line-through"
    r"|(left|top|text-indent):-\d{4}|clip:rect\(([01](px)?[, ]*){4}\)|clip-path:inset\((50|100)%)"
    rf"|^(?=.*;overflow:hidden).*;(max-)?(width|height):{_ZERO}"
).search
_IS_SUPERSCRIPT = re.compile(r";(vertical-align|font-variant-position):super").search
_IS_LIFTED = re.compile(  # by its position, or as small print at the top of its line
    r"^(?=.*;position:relative).*;(top:-|bottom:[0.]*[1-9])|;vertical-align:[0.]*[1-9]"
    r"|;transform:translatey\(-"
    r"|^(?=.*;font-size:([1-8]\d%|[\w-]*small|0?\.\d+r?em|[1-7](\.\d+)?p)).*;vertical-align:\S*top"
).search

_Setting = tuple[tuple[int, ...], str, str]  # its rank in the cascade, its name and its value
_BUILT_IN, _SHEET, _ATTRIBUTE = range(3)  # where a setting comes from; the last ranks highest


class _Inherited(NamedTuple):
    visibility: str = "visible"
    font_size: str = ""
    color: str = "black"
    background: str = "white"  # of the nearest element that has one
    variables: tuple[tuple[str, str], ...] = ()

    @property
    def is_unseen(self) -> bool:
        ink = parse_color(self.color)
        is_blank = isinstance(ink, RGBA) and (not ink.alpha or ink == parse_color(self.background))
        is_tiny = re.fullmatch(_ZERO, f"{self.font_size};")
        return is_blank or bool(is_tiny) or self.visibility in ("hidden", "collapse")


def remove_unseen(root: Any, name: str, context: ReadContext) -> None:
    """Changes the tree in place. An invisible cell keeps its column; one not displayed does not."""
    matched, top = _matched(root, name, context), _Inherited()
    if root.xpath("//link[contains(@rel, 'stylesheet')]"):
        context.assume(name, "a linked style sheet is not loaded, so text that it hides is read")
        top = _Inherited(background="")
    stack = [(root, top)]
    while stack:
        element, outer = stack.pop()
        colours = element.get("color"), element.get("bgcolor")
        rules = tuple(matched.get(element, ()))
        style, own, is_unseen = _cascade(rules, element.get("style", ""), colours, outer)
        is_mark = element.tag in _INLINE and _is_mark(element, style)
        if is_mark or _IS_GONE(style):
            if is_mark or element.tag not in ("style", "script"):
                context.leave_out(name, "hidden text and superscripts", quietly=True)
            # After a tag that is left open, the parser puts the next cells inside it.
            is_left_open = element.tag in _INLINE and element.find(".//table") is None
            following = element.xpath("td | th | tr") if is_left_open else []
            element.clear(keep_tail=True)
            element.extend(following)
            element.tag = "span"
        if is_unseen:
            element.text = None
        for child in element:
            child.tail = None if is_unseen else child.tail
            stack.append((child, own))


def _is_mark(element: Any, style: str) -> bool:
    """The raised + of 60+ is no mark. Pages also nudge whole figures upwards, to align them."""
    if _IS_SUPERSCRIPT(style):
        return "".join(element.itertext()).strip() not in ("+", "%", "$")
    return bool(_IS_LIFTED(style) and is_footnote_mark("".join(element.itertext())))


@lru_cache(maxsize=4096)
def _cascade(
    rules: tuple[_Setting, ...], inline: str, colours: tuple[str | None, ...], outer: _Inherited
) -> tuple[str, _Inherited, bool]:
    """An element's properties, what its children inherit, and whether its own text is unseen."""
    ranked = sorted([*rules, *_settings(inline, (_ATTRIBUTE,))], key=lambda setting: setting[0])
    found = dict(outer.variables) | {name: value for _, name, value in ranked}
    for name, value in found.items():
        if variable := re.fullmatch(r"var\((--[\w-]+)(?:, ?(.*))?\)", value):
            found[name] = found.get(variable[1], variable[2] or "")
    found = {name: value for name, value in found.items() if value not in ("inherit", "unset")}
    color, bgcolor = colours
    background = found.get("background-color") or found.get("background") or bgcolor
    own = _Inherited(
        visibility=found.get("visibility", outer.visibility),
        font_size=found.get("font-size") or found.get("font") or outer.font_size,
        color=found.get("color") or color or outer.color,
        background=outer.background if background in (None, "transparent") else str(background),
        variables=tuple(item for item in found.items() if item[0].startswith("--")),
    )
    return "".join(f";{name}:{value}" for name, value in found.items()) + ";", own, own.is_unseen


def _settings(block: Any, rank: tuple[int, ...]) -> Iterator[_Setting]:
    for each in tinycss2.parse_blocks_contents(block):
        if each.type == "declaration":
            value = tinycss2.serialize(each.value).strip().lower()
            yield (each.important, *rank), each.lower_name, value


def _matched(root: Any, name: str, context: ReadContext) -> dict[Any, list[_Setting]]:
    sheets = [sheet for sheet in root.iter("style") if _is_for_screen(sheet.get("media", ""))]
    rules = [(_BUILT_IN, rule) for rule in _rules(_DEFAULTS)]
    rules += [(_SHEET, rule) for sheet in sheets for rule in _rules(sheet.text or "")]
    if sum(1 + rule.prelude.count(",") for _, rule in rules) > MOST_SELECTORS:
        raise Unreadable(f"{name}: a page may have {MOST_SELECTORS:,} CSS selectors")
    found: defaultdict[Any, list[_Setting]] = defaultdict(list)
    for origin, rule in rules:
        selectors = tinycss2.serialize(rule.prelude).strip()
        try:
            for selector in (one for one in parse(selectors) if not one.pseudo_element):
                settings = list(_settings(rule.content, (origin, *selector.specificity())))
                for element in root.xpath(HTMLTranslator().selector_to_xpath(selector)):
                    found[element] += settings
        except (SelectorError, etree.XPathError, RecursionError):
            context.assume(name, f"the CSS rule for {selectors[:60]!r} is not understood, or used")
    return found


def _rules(css: Any, depth: int = 0) -> Iterator[Any]:
    for rule in tinycss2.parse_stylesheet(css):
        if rule.type == "qualified-rule":
            yield rule
        elif rule.type == "at-rule" and rule.content and depth < 10:
            is_media = rule.lower_at_keyword == "media"
            is_shown = is_media and _is_for_screen(tinycss2.serialize(rule.prelude))
            if is_shown or rule.lower_at_keyword in ("supports", "layer"):
                yield from _rules(rule.content, depth + 1)


def _is_for_screen(media: str) -> bool:
    """A wide one, that is."""
    others = r"(?<!not )\b(print|speech)|max-(device-)?width|not screen|dark"
    return any(not re.search(others, query) for query in media.lower().split(","))
