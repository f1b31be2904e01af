"""`fairfleet init` and `fairfleet schema`."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

_SMALL_CITY = "small_town"


def init(folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path()) -> None:
    """Copy out the example scenarios and a small city. Files already there are kept."""
    from calibration.city_folder.bundled import bundled_cities, scenarios_folder
    from calibration.files.atomic import write_bytes

    kept = []
    for source, target in (
        (scenarios_folder(), folder / "scenarios"),
        (bundled_cities()[_SMALL_CITY], folder / "cities" / _SMALL_CITY),
    ):
        for file in sorted(path for path in source.rglob("*") if path.is_file()):
            copy, content = target / file.relative_to(source), file.read_bytes()
            if source == scenarios_folder():
                # So that editing the copied city changes the results.
                own_city = f"city: ../cities/{_SMALL_CITY}".encode()
                content = content.replace(f"city: {_SMALL_CITY}".encode(), own_city)
            if not os.path.lexists(copy):
                write_bytes(copy, content)
            elif not (copy.is_file() and os.access(copy, os.R_OK)) or copy.read_bytes() != content:
                kept.append(copy)
    for copy in kept:
        typer.echo(f"Kept your own {copy}")
    typer.echo(f"Try: fairfleet run {folder / 'scenarios' / 'small_town.yaml'}")


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    from sim.scenario.sections import Scenario

    described = Scenario.model_json_schema()
    # The paper's weights fill in whatever a scenario leaves out.
    del described["$defs"]["ClassWeights"]["required"]
    described["anyOf"] = [{"required": [key]} for key in (*described.pop("required"), "extends")]
    described["description"] = "A city, the model's parameters, and what to do with them."
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    typer.echo(json.dumps(dialect | described, indent=1))
