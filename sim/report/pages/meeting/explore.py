"""The page with sliders. It holds a finished memo for every position, and shows one at a time."""

import json
from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from pathlib import Path

from markupsafe import Markup

from calibration.files import keys, limits
from calibration.files.atomic import write_text
from equilibrium.errors import FairfleetError, InputError
from equilibrium.model.levers import LEVERS
from sim.report.common import units, words
from sim.report.common.rendering import render
from sim.report.pages.meeting import cases, settings, table
from sim.report.pages.meeting.cases import Comparison
from sim.report.pages.meeting.memo import Sheet
from sim.report.pages.meeting.zone_map import Shapes
from sim.report.sections.effects import find
from sim.results.cases import is_entry
from sim.results.city_map import CityMap
from sim.results.results import Results
from sim.studies.exploring import Exploration, Grid, Place
from sim.studies.sliders import Option, Slider

PAGE = "explore.html"
_BYTES_A_SHEET, _BYTES_A_CLASS, _BYTES_A_ZONE = 9_000, 1_200, 85
"""A little above what the bundled cities take. A zone is counted on each class's map."""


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
    title = study.scenario.title or study.file.stem
    shapes: dict[Shapes, int] = {}
    drawn: dict[int, int] = {}
    sheets, curves, figures, classes = {}, {}, dict[str, str](), dict[str, str]()
    for place, end in found.ends.items():
        with units.of(study.city if isinstance(end, FairfleetError) else end.city):
            if isinstance(end, FairfleetError):
                sheets[_name(grid, place)] = _render(
                    "failure", title=title, what=_settings(grid, place), why=_why(end)
                )
                continue
            assert end.map
            if id(end.map) not in drawn:
                drawn[id(end.map)] = shapes.setdefault(Shapes.of(end.map), len(shapes))
            comparison = _comparison(found, place, end)
            sheet = replace(Sheet.of(comparison, mapped=comparison.classes), title=title)
            number = drawn[id(end.map)]
            sheets[_name(grid, place)] = _render(
                "position", sheet=sheet, number=number, outline=list(shapes)[number]
            )
            curves[_name(grid, place)] = {row.name: (row.value, row.text) for row in sheet.rows}
            figures |= {row.name: f"{row.label} {row.unit}" for row in sheet.rows}
            classes |= {e.name: table.travellers(e.name) for e in sheet.maps}
    with units.of(study.city):
        data = {
            "options": [_option(grid, each) for each in grid.options],
            "alternatives": [(name, _assumptions(name)) for name in grid.alternatives],
            "classes": list(classes.items()),
            "figures": list(figures.items()),
            "curves": curves,
        }
        page = render(
            "pages/meeting/explore.html",
            title=title,
            data=data,
            sheets=sheets,
            shapes=list(shapes),
            opening=sheets[_name(grid, Place(0, _start(grid.options[0]), ""))],
            credits=study.city.credits,
        )
    write_text(folder / PAGE, page)


def _render(part: str, **values: object) -> Markup:
    return Markup(render(f"pages/meeting/{part}.html", **values))


def _start(option: Option) -> tuple[int, ...]:
    return tuple(each.start for each in option.sliders)


def _name(grid: Grid, place: Place) -> str:
    alternative = list(grid.alternatives).index(place.alternative)
    return "-".join(map(str, ("at", place.option, alternative, *place.steps)))


def _assumptions(name: str) -> str:
    return words.sentence_case(name or "the usual assumptions")


def _option(grid: Grid, option: Option) -> dict[str, object]:
    scenario = grid.study.scenario
    own = "The policy" if grid.has_policy else "No policy"
    if scenario.is_entry:
        own = "Robotaxis and the policy" if scenario.policy.is_active else "Robotaxis, no rules"
    return {
        "name": option.name,
        "label": words.sentence_case(option.name) or own,
        "sliders": [_slider(each) for each in option.sliders],
    }


def _slider(slider: Slider) -> dict[str, object]:
    numbers = [each for each in slider.values if isinstance(each, int | float)]
    along = numbers if len(numbers) == len(slider.values) else list(range(len(slider.values)))
    return {
        "name": "terms" if slider.key == "policy" else slider.key.removeprefix("policy."),
        "label": settings.label(slider.key),
        "start": slider.start,
        "values": [_in_address(each) for each in slider.values],
        "texts": [settings.value(slider.key, each) for each in slider.values],
        "along": [(each - along[0]) / ((along[-1] - along[0]) or 1) for each in along],
    }


def _in_address(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, separators=(",", ":"))
    return "none" if value is None else words.setting(value)


def _comparison(found: Exploration, place: Place, results: Results) -> Comparison:
    grid = found.grid
    option, own = grid.options[place.option], cases.against_baseline(results)
    *earlier, last = own.cases
    before, same_people = own.before, True
    if option.name:
        last = replace(last, name=words.sentence_case(option.name))
        before = earlier[-1]
    elif not grid.has_policy:
        before = replace(before, name="As in the scenario")
        earlier, last = [before], replace(last, name="With these settings")
        same_people = cases.are_same_people([each.key for each in option.sliders])
    said = (_settings(grid, place, besides=_told(option, place, results)), own.what)
    return replace(
        own,
        cases=[*earlier, last],
        before=before,
        after=last,
        what=" ".join(filter(None, reversed(said))),
        same_people=same_people,
        turns={each.figure: list(_turns(found, place, each.figure)) for each in own.conclusions},
    )


def _told(option: Option, place: Place, results: Results) -> list[str]:
    """Name the keys that the sentence about the policy already covers."""
    covered = ["platform.vehicle_cost_per_hour"] * is_entry(results)
    for key, value in (option.chosen(place.steps)).items():
        is_unused = key.removeprefix("policy.") in LEVERS and not value
        covered += [key] * (keys.overlap(key, "policy") and not is_unused)
    return covered


def _settings(grid: Grid, place: Place, besides: list[str] | None = None) -> str:
    """Say what was chosen, since the controls are not printed."""
    option, overruled = grid.options[place.option], grid.overruled(place)
    chosen = option.chosen(place.steps)
    left_out = [*overruled, *(besides or ())]
    said = [settings.described({k: v for k, v in chosen.items() if k not in left_out})]
    if place.alternative:
        said.append(f"This is the case “{place.alternative}”.")
    if fixed := words.listing(f"“{settings.label(key)}”" for key in overruled):
        said.append(f"It sets {fixed} itself, whatever the slider says.")
    return " ".join(filter(None, said))


def _turns(found: Exploration, place: Place, figure: str) -> Iterator[str]:
    """Find on each slider the nearest step at which an effect has the other sign."""

    def sign(steps: tuple[int, ...]) -> int:
        end = found.ends[place._replace(steps=steps)]
        effect = find(end.effects, figure) if isinstance(end, Results) else None
        return effect.sign if effect else 0

    for n, slider in enumerate(found.grid.options[place.option].sliders):
        turned = {
            step: abs(step - place.steps[n])
            for step in range(len(slider.values))
            if sign((*place.steps[:n], step, *place.steps[n + 1 :])) * sign(place.steps) < 0
        }
        if turned:
            yield settings.clause(slider.key, slider.values[min(turned, key=turned.__getitem__)])


def _why(error: FairfleetError) -> str:
    """Give a reason without the path of the scenario's file, since the page is sent to others."""
    if not isinstance(error, InputError):
        return settings.reworded(str(error))
    return settings.reworded(" ".join(str(replace(each, file="")) for each in error.problems))
