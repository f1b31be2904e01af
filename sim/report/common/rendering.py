"""From a template to a page. Every value is escaped, so names stay text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context

from sim.report.common import units, words


def render(template: str, **values: object) -> str:
    """Fill a template, named from `sim/report`. A page extends `base.html` and needs a `title`."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sim.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.do"],
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["words"] = words
    environment.globals["units"] = units
    # Without the context, Jinja would reword a literal once, for whichever city came first.
    environment.filters["local"] = pass_context(lambda _, wording: units.text(wording))
    environment.filters["unbroken"] = lambda text: text.replace("−", "−\N{WORD JOINER}")
    environment.filters["number"] = words.number
    environment.filters["world"] = words.world_name
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
