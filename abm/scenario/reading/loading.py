"""Loads a scenario and reports all of its problems at once."""

from pathlib import Path

from abm.scenario.changes import check_variants
from abm.scenario.checks.whole import checked, has_passed, passed
from abm.scenario.problems import Findings
from abm.scenario.provenance import check_provenance
from abm.scenario.reading.building import build
from abm.scenario.reading.document import locate, read_document
from abm.scenario.reading.files import Files, reading_options
from abm.scenario.reading.inflows import with_other_record, with_record
from abm.scenario.schema import Scenario
from streamflow.errors import InputError


def load_scenario(
    source: str | Path | Scenario,
    *,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
) -> Scenario:
    """A checked scenario from a bundled name, a folder, a TOML file or another scenario.

    `inflows` is a flow file, in `inflow_unit` (by default hm3), to use in place of its own.
    """
    if isinstance(source, Scenario) and has_passed(source) and inflows is inflow_unit is None:
        return source
    findings = Findings()
    scenario, _ = examine(source, findings, inflows=inflows, inflow_unit=inflow_unit)
    findings.raise_any(subject_of(source))
    return passed(scenario)


def subject_of(source: str | Path | Scenario) -> str:
    return f"The scenario {source.name if isinstance(source, Scenario) else source}"


def examine(
    source: str | Path | Scenario,
    findings: Findings,
    *,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
) -> tuple[Scenario, dict[str, Path]]:
    """The scenario as far as it can be read, and the files that it names, by name as written.

    The scenario is fit to run only if nothing was added to `findings`.
    """
    if inflow_unit is not None and inflows is None:
        raise InputError(
            f"The inflow unit {inflow_unit!r} is given without an inflow file. Give the file too; "
            "the unit of a scenario's own record is `unit` under [inflows]."
        )
    if not isinstance(inflows, str | Path | None):
        raise InputError(
            f"inflows is a {type(inflows).__name__}. Save it, and give the file's path."
        )
    opened: dict[str, Path] = {}
    if isinstance(source, Scenario):
        # Pydantic does not validate what `model_copy` puts in.
        scenario = build(Scenario, source.model_dump(warnings=False), (), findings)
    elif isinstance(source, str | Path):
        scenario, opened = _read(locate(source), inflows, inflow_unit, findings)
    else:
        raise InputError(
            f"{source!r} is no scenario. Give a folder, a TOML file or a bundled name."
        )
    if inflows is not None:
        path = Path(inflows).expanduser()
        scenario = with_other_record(scenario, path, inflow_unit or "hm3", findings)
    scenario = checked(scenario, findings)
    # Variants were written for the scenario as it stands on disk, and for its own record.
    as_written = not findings.problems and inflows is None and not isinstance(source, Scenario)
    check_variants(scenario, findings, keys_only=not as_written)
    check_provenance(scenario, findings)
    # Handing back the same object keeps its fingerprint, and all that is cached by it.
    return (source if isinstance(source, Scenario) and scenario == source else scenario), opened


def _read(
    path: Path, inflows: str | Path | None, inflow_unit: str | None, findings: Findings
) -> tuple[Scenario, dict[str, Path]]:
    findings.file = path.name
    files = Files(path.parent, findings)
    values, flow_file = files.expand(read_document(path))
    scenario = build(Scenario, values, (), findings)
    if flow_file is None:
        return scenario, files.opened
    if inflows is None:
        if flow_file.file and (record := files.find(flow_file.file, ("inflows", "file"))):
            options = {"unit": "hm3"} | reading_options(flow_file)
            scenario = with_record(scenario, record, options, findings)
    elif inflow_unit is None and flow_file.unit.casefold() not in ("hm3", ""):
        findings.add(
            ("inflows", "unit"),
            f"the scenario's own record is in {flow_file.unit}, which leaves the unit of "
            f"{Path(inflows).name} in doubt. State it with --inflow-unit (inflow_unit in Python).",
        )
    return scenario, files.opened
