"""Results on disk: writing them into a folder, and reading them back."""

import json
from pathlib import Path, PurePath
from typing import Any

from pydantic import ValidationError

from calibration.files.atomic import make_folder, write_text
from calibration.files.tables import write_table
from calibration.files.text import read_text
from calibration.files.validation import refuse_newer_format
from equilibrium.errors import InputError, Problem
from sim.results import zone_layer
from sim.results.results import FORMAT_VERSION, Results
from sim.results.upgrading import upgraded_results
from sim.scenario.loading import Study
from sim.tasks.fingerprint import fingerprint
from sim.world.export import Records
from sim.world.run import Run

MEMO = "memo.html"


def expected_files(study: Study, command: str) -> list[str]:
    """Name what a study will write, so that a clash is found before the work and not after."""
    scenario, simulates = study.scenario, command == "run"
    is_written = {
        "summary zones mode_shares accessibility": True,
        "sweep": scenario.sweep,
        "search": scenario.search,
        "uncertainty uncertainty_drivers": scenario.uncertainty,
        "policies policy_tests ranking": scenario.policies,
        "effects alternatives conclusions": scenario.has_baseline,
        "figures gains": scenario.has_baseline or scenario.policies,
        "validation matching_observations attribution": simulates,
        "stress_cases stress_edges stress_headline": simulates and scenario.stress,
    }
    names = ["results.json", "scenario.yaml", "report.html", MEMO, "map.json", "figures/equity.png"]
    names += [zone_layer.FILE] * zone_layer.can_be_placed(study.city)
    if simulates and (suffix := scenario.simulation.records):
        names += [f"records/trips_{world}_1.{suffix}" for world in scenario.simulation.worlds]
    return names + [f"{n}.csv" for each in is_written if is_written[each] for n in each.split()]


def identity(study: Study, command: str) -> str:
    """Identify a study by what it computes, wherever its files happen to be."""
    scenario = study.scenario.model_copy(update={"city": "", "streets": None})
    return fingerprint((command, scenario, study.city))


def resolved_keys(study: Study) -> dict[str, Any]:
    """Give every key of the scenario, with those that its `today` works out."""
    fitted = study.scenario.fitted(study.city)
    return dict(portable(fitted.model_dump(mode="json", by_alias=True)))


def portable(data: Any, key: str = "") -> Any:  # noqa: ANN401
    """Cut each absolute path of a city or its streets to its last part: results are sent around."""
    if isinstance(data, dict):
        return {name: portable(each, name) for name, each in data.items()}
    if key in ("city", "streets") and isinstance(data, list):
        return [portable(each, key) for each in data]
    is_path = key in ("city", "streets") and isinstance(data, str) and PurePath(data).anchor
    return PurePath(data).name if is_path else data


def write_results(results: Results, study: Study, draft: Path, destination: Path) -> None:
    data = {"format_version": FORMAT_VERSION} | results.model_dump(mode="json", exclude={"map"})
    write_text(draft / "results.json", json.dumps(data, indent=1, allow_nan=False) + "\n")
    if results.map:
        write_text(draft / "map.json", results.map.model_dump_json())
    if zone_layer.can_be_placed(study.city):
        write_text(draft / zone_layer.FILE, zone_layer.zone_layer(results, study.city))
    own_rules = "".join(
        f"# The results beside this file also need your own {kind} rule, {name!r}.\n"
        for kind, name in results.rules.items()
    )
    write_text(draft / "scenario.yaml", own_rules + study.to_yaml(destination))
    for name, table in results.tables().items():
        write_table(table, draft / f"{name}.csv")


def write_records(folder: Path, suffix: str, run: Run, records: Records) -> None:
    make_folder(folder)
    for name, table in vars(records).items():
        path = folder / f"{name}_{run.world}_{run.replication + 1}.{suffix}"
        if suffix == "parquet":
            table.to_parquet(path, index=False)
        else:
            write_table(table, path)


def load_results(folder: str | Path) -> Results:
    """Read the results that a command or `save_results` wrote.

    Args:
        folder: An output folder, or its results.json.

    Returns:
        The `Results`, with the map if map.json lies beside them.

    Raises:
        InputError: The file is missing, damaged, or in the format of a later release.

    Example:
        >>> import fairfleet
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
        >>> fairfleet.save_results(results, study, "out/town")
        >>> fairfleet.load_results("out/town").outcome == results.outcome
        True
    """
    path = Path(folder) if Path(folder).suffix == ".json" else Path(folder) / "results.json"
    data = _read_json(path)
    refuse_newer_format(data, known=FORMAT_VERSION, file=str(path))
    if (map_file := path.with_name("map.json")).exists():
        data["map"] = _read_json(map_file)
    try:
        return upgraded_results(data)
    except ValidationError as error:
        first = error.errors()[0]
        message = f"{first['msg']}. It is not as Fairfleet wrote it: run the scenario again."
        file = map_file if first["loc"][:1] == ("map",) else path
        raise InputError(Problem(message, ".".join(map(str, first["loc"])), str(file))) from None


def _refuse(constant: str) -> None:
    raise ValueError(f"it holds {constant}")


def _read_json(path: Path) -> dict[str, object]:
    try:
        data = json.loads(read_text(path), parse_constant=_refuse)
    except (ValueError, RecursionError) as error:
        message = f"is not valid JSON ({error}). Run the scenario again."
        raise InputError(Problem(message, file=str(path))) from None
    if not isinstance(data, dict):
        raise InputError(Problem("holds no results. Run the scenario again.", file=str(path)))
    return data
