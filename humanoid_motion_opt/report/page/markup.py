"""Fill the page's template. Names become text nodes or JSON strings, and never markup."""

import json
from base64 import b64encode
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from xml.etree.ElementTree import Element, SubElement, tostring

from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.report.content import COLOURS, Content, against, words
from humanoid_motion_opt.report.page.data import page_data

_SCRIPTS = ("data.js", "raster.js", "scene.js", "plots.js", "main.js")
_LISTED = 4  # violations of one check; the rest fold away


def page(content: Content) -> str:
    """The whole document. Its policy lets no script run but its own, and nothing be fetched."""
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    data = json.dumps(page_data(content), separators=(",", ":"), allow_nan=False)
    colours = "".join(f"--{name}:{colour};" for name, colour in COLOURS.items())
    text = Template(_asset("page.html")).substitute(
        title=escape(content.title),
        facts=escape(content.facts),
        status="passed" if content.certificate.ok else "failed",
        verdict=escape(content.verdict),
        checks="\n".join(_html(_check(check)) for check in content.checks),
        table=_html(_table(content.table)),
        notes="".join(f"<li>{escape(note)}</li>" for note in content.notes),
        style=f":root{{{colours}}}\n{_asset('page.css')}",
        data=data.replace("<", "\\u003c"),
        script=script,
        digest=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return text.encode(errors="replace").decode()  # A file's name may be no valid text.


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _html(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")


def _add(parent: Element, tag: str, kind: str, text: str = "") -> Element:
    child = SubElement(parent, tag, {"class": kind} if kind else {})
    child.text = text
    return child


def _check(check: Check) -> Element:
    """Its violations, or else the place that comes nearest to a limit."""
    item = Element("li", {"class": check.status})
    _add(item, "span", "name", words(check.name))
    _add(item, "span", "status", check.status)
    places, parent = check.violations or ([check.worst] if check.worst else []), item
    for index, place in enumerate(places):
        if index == _LISTED:
            parent = _add(item, "details", "")
            _add(parent, "summary", "", f"{len(places) - _LISTED} more")
        _place(parent, place, "violation" if check.violations else "nearest")
    if check.note:
        _add(item, "p", "note", check.note)
    return item


def _place(parent: Element, place: Violation, kind: str) -> None:
    where = place.joint or place.body or ""
    button = _add(parent, "button", kind)
    button.attrib |= {"data-time": repr(float(place.time)), "data-where": where}
    button.attrib |= {"data-check": place.constraint}
    _add(button, "span", "time", f"{place.time:.2f} s")
    _add(button, "span", "where", where)
    _add(button, "span", "value", against(place))


def _table(rows: list[list[str]]) -> Element:
    table = Element("table")
    for index, cells in enumerate(rows):
        row = _add(table, "tr", "")
        for cell in cells:
            _add(row, "td" if index else "th", "", cell)
    return table
