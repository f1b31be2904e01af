"""Reading a page back, and making results to order."""

import html
import re

from sim.report.output import write_pages
from sim.validation.verdicts import Check

AWKWARD = r"<b>$x^$"
"""Markup in HTML and SVG, and an error in mathtext."""


def text_of(page):
    body = re.sub(
        r"\u2060|<(style|script).*?</\1>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL
    )
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def report_text(results, folder):
    write_pages(results, folder)
    return text_of(folder / "report.html")


def changed(model, **changes):
    """Copy without what the model has cached."""
    return type(model).model_construct(
        **{n: getattr(model, n) for n in type(model).model_fields} | changes
    )


def check(world, name, verdict, *, predicted=2.0, measured=2.0, scope="city", note=""):
    interval = {"measured": measured, "low": measured - 0.01, "high": measured + 0.01}
    where = {"world": world, "check": name, "scope": scope}
    return Check(
        **where,
        predicted=predicted,
        **interval,
        verdict=verdict,
        band=0.1,
        note=note,
        is_evidence=True,
    )
