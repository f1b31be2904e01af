"""The page with sliders. It holds a finished brief for every position, and shows one at a time."""

import json
from dataclasses import replace
from math import ceil
from pathlib import Path

from markupsafe import Markup

from calibration.files import limits
from calibration.files.atomic import write_text
from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.report.brief.zone_map import Shapes
from sim.report.common import amounts, keys, units, words
from sim.report.common.rendering import render
from sim.results.city_map import CityMap
from sim.results.figures import levels
from sim.results.results import Results
from sim.results.table import WRITTEN
from sim.studies.exploring import Exploration, Grid, Option, Position, Slider

PAGE = "explore.html"
_BYTES_A_SHEET, _BYTES_A_CLASS, _BYTES_A_ZONE = 12_000, 1_200, 85
"""A little above what the bundled cities take. A zone is counted on each class's map."""
_LEVELS = ("ridership", "av_rides", "av_fare", "av_wait_min", "fleet", "profit", "vehicle_miles")
"""The curves of a page that has no effects to draw."""
_Curves = dict[str, tuple[float | None, str]]


def expected_bytes(grid: Grid) -> int:
    city = grid.study.city
    names = sum(len(city.zone_names.get(zone, zone).encode()) for zone in city.zones)
    maps = len(city.classes) * (_BYTES_A_CLASS + _BYTES_A_ZONE * len(city.zones) + names)
    notes = sum(map(len, (*city.cautions, *grid.study.scenario.cautions)))
    outlines = sum(len(path) for _, path in Shapes.of(CityMap.of(city)).paths)
    return grid.most_positions * (_BYTES_A_SHEET + maps + notes) + outlines


def check_page_size(grid: Grid) -> None:
    """Refuse, before anything is solved, a page that would be too large to send."""
    place, file = f"{grid.most_positions:,} positions", str(grid.study.file)
    limits.PAGE_MEGABYTES.check(ceil(expected_bytes(grid) / 1e6), place=place, file=file)


def write_explore(found: Exploration, folder: Path) -> None:
    grid, study = found.grid, found.grid.study
    title, names = study.scenario.title or study.file.stem, [WRITTEN, *found.alternatives]
    shapes: dict[Shapes, int] = {}
    sheets, curves = {}, dict[str, _Curves]()
    with units.of(study.city):
        for position, end in found.ends.items():
            outline = None if isinstance(end, str) or not end.map else Shapes.of(end.map)
            number = shapes.setdefault(outline, len(shapes)) if outline else 0
            for alternative, name in enumerate(names):
                place = _name(position, alternative)
                brief, curves[place] = _shown(grid, position, end, name)
                brief = replace(brief, title=title)
                sheet = render("pages/position.html", brief=brief, outline=outline, number=number)
                sheets[place] = Markup(sheet)
        figures = dict.fromkeys(key for each in curves.values() for key in each)
        classes = sorted(study.city.classes, key=lambda name: name != "low")
        tests = ((name, words.sentence_case(name)) for name in found.alternatives)
        start = Position(0, tuple(each.start for each in grid.options[0].sliders))
        data = {
            "options": [_option(grid, each) for each in grid.options],
            "alternatives": [("", "The usual assumptions"), *tests],
            "classes": [(name, words.sentence_case(words.class_name(name))) for name in classes],
            "figures": [(key, amounts.label(key)) for key in figures],
            "curves": curves,
        }
        page = render(
            "pages/explore.html",
            title=title,
            data=data,
            sheets=sheets,
            shapes=list(shapes),
            opening=sheets[_name(start, 0)],
            credits=study.city.credits,
        )
    write_text(folder / PAGE, page)


def _shown(
    grid: Grid, position: Position, end: Results | str, variation: str
) -> tuple[Brief, _Curves]:
    """Give a position's brief under one alternative, and its points on the curves."""
    option = grid.options[position.option]
    chosen = keys.described(option.at(position.steps))  # the controls are not printed
    if isinstance(end, str):
        return Brief("", [chosen], [], [], finding=["These settings have no answer.", end]), {}
    named = [each for each in end.table.cases if each.name == option.name]
    case = next(iter(named or end.table.with_role("policy", "change")), None)
    reading = Reading(end, variation, case.name if case else "")
    if case and (error := reading.entry(case).error):
        return Brief("", [chosen], [], [], finding=["These settings have no answer.", error]), {}
    brief = Brief.of(reading, maps_every_class=True)
    changes = next(each.changes for each in end.table.variations if each.name == variation)
    asked = [chosen, *brief.asked]
    if fixed := [f"“{keys.label(each.key)}”" for each in option.sliders if each.key in changes]:
        asked.append(f"It sets {words.listing(fixed)} itself, whatever the slider says.")
    if case is None:
        found = levels(end)
        points = {k: (found.get(k), amounts.level(k, found.get(k))) for k in _LEVELS}
    else:
        shown = (reading.entry(case).effect(key) for each in brief.grids for key in each.rows)
        points = {e.figure: (amounts.plotted(e, e.change), amounts.change(e)) for e in shown if e}
    return replace(brief, asked=asked), points


def _name(position: Position, alternative: int) -> str:
    return "-".join(map(str, ("at", position.option, alternative, *position.steps)))


def _option(grid: Grid, option: Option) -> dict[str, object]:
    plain = "Robotaxis, no rules" if grid.study.scenario.is_entry else "No policy"
    label = words.sentence_case(option.name) or ("The policy" if grid.has_policy else plain)
    return {"name": option.name, "label": label, "sliders": list(map(_slider, option.sliders))}


def _slider(slider: Slider) -> dict[str, object]:
    numbers = [each for each in slider.values if isinstance(each, int | float)]
    along = numbers if len(numbers) == len(slider.values) else list(range(len(slider.values)))
    return {
        "name": "terms" if slider.key == "policy" else slider.key.removeprefix("policy."),
        "label": keys.label(slider.key),
        "start": slider.start,
        "values": [_in_address(each) for each in slider.values],
        "texts": [keys.value(slider.key, each) for each in slider.values],
        "along": [(each - along[0]) / ((along[-1] - along[0]) or 1) for each in along],
    }


def _in_address(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, separators=(",", ":"))
    return "none" if value is None else words.setting(value)
