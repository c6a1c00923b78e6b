"""Makes the rows of `aquifer.cells` for every part of the district that has none."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from abm.aquifer.columns import Columns
from abm.aquifer.placing.features import SUFFIXES, companions, read_features
from abm.aquifer.placing.libraries import library
from abm.aquifer.placing.site import DEGREES, Site
from abm.aquifer.placing.zones import read_zones
from abm.scenario.checks.cells import TABLES, has_position
from abm.scenario.problems import Findings, Place
from abm.scenario.schema import Scenario
from abm.scenario.schema.aquifer import Aquifer, CellLink, Placement
from streamflow.errors import InputError, InputNotice
from streamflow.names import fold, listing

PLACEMENT = ("aquifer", "placement")
FILES = {**TABLES, "pond": "ponds", "coast": "coast"}
NOTED_LOSS = 0.02  # of a shape, outside the active grid

Find = Callable[[str, Place], Path | None]
Footprint = tuple[np.ndarray, np.ndarray]  # the top cells of columns, and a share for each


class Placer:
    """Parts are known by kind and name. All ponds are one part, as is the coast."""

    def __init__(
        self,
        scenario: Scenario,
        aquifer: Aquifer,
        placement: Placement,
        site: Site,
        findings: Findings,
    ) -> None:
        self._scenario, self._placement = scenario, placement
        self._site, self._findings = site, findings
        self._rows = {
            (kind, row.name): (index, row)
            for kind, table in TABLES.items()
            for index, row in enumerate(getattr(scenario, table))
        }
        self._given = {(link.kind, fold(link.name)) for link in aquifer.cells}
        self._footprints: dict[tuple[str, str], Footprint] = {}
        self._notes: dict[str, list[str]] = defaultdict(list)

    def place(self, find: Find) -> list[CellLink]:
        """The new rows. What cannot be placed goes to the findings."""
        before = len(self._findings.problems)
        self._locate_wells()
        for kind, key in FILES.items():
            written = getattr(self._placement, key)
            if written and (path := find(written, (*PLACEMENT, key))):
                for file in companions(path):  # so that a copy of the scenario has them
                    find(written.removesuffix(path.suffix) + file.suffix, (*PLACEMENT, key))
                with self._reporting((*PLACEMENT, key), f"{written}: "):
                    self._read(kind, path)
        if len(self._findings.problems) == before:
            self._place_the_rest()
        links = []
        for part, footprint in self._footprints.items():
            with self._reporting(self._place_of(*part)):
                links += self._links(*part, *footprint)
        for text, parts in self._notes.items():
            warnings.warn(text.format(listing(parts)), InputNotice, stacklevel=2)
        return links

    def _locate_wells(self) -> None:
        points: dict[str | None, dict[str, tuple[float, float]]] = {None: {}, DEGREES: {}}
        for index, well in enumerate(self._scenario.wells):
            given = [(None, well.x, well.y), (DEGREES, well.longitude, well.latitude)]
            whole = [(system, x, y) for system, x, y in given if x is not None and y is not None]
            if whole and self._is_open("well", well.name):
                points[whole[0][0]][well.name] = whole[0][1:]
            elif not whole and has_position(well):
                text = "has half a position. Give both x and y, or both longitude and latitude."
                self._findings.add(("wells", index), text)
        for system, by_name in points.items():
            with self._reporting(("wells",)):
                if by_name:
                    shapes = library("shapely").points(list(by_name.values()))
                    self._lay("well", list(by_name), self._site.localized(shapes, system))

    def _read(self, kind: str, path: Path) -> None:
        known = (
            [name for of_kind, name in self._rows if of_kind == kind] if kind in TABLES else [kind]
        )
        if not known:
            raise InputError(f"The scenario has no {TABLES[kind]}. Add them, or delete this key.")
        if path.suffix.lower() not in SUFFIXES:
            self._lay_zones(kind, known, read_zones(path, self._site.grid))
            return
        features, names = read_features(path), None
        if kind in TABLES:
            names = features.names(known, self._placement.name_field)
        spelling = {fold(name): name for name in known}
        if unknown := [name or "(blank)" for name in names or [] if fold(name) not in spelling]:
            text = f"These shapes in {path.name} name no {kind} and are not used: {{}}."
            self._notes[text] += dict.fromkeys(unknown)
        system = self._site.system_of(features.shapes, features.system)
        exact = [spelling.get(fold(name), "") for name in names or known * len(features.shapes)]
        self._lay(kind, exact, self._site.localized(features.shapes, system))

    def _lay(self, kind: str, names: list[str], shapes: list[Any]) -> None:
        by_name = defaultdict(list)
        for name, shape in zip(names, shapes, strict=True):
            if name and self._is_open(kind, name):
                by_name[name].append(shape)
        for name, own in by_name.items():
            self._keep(kind, name, self._site.footprint(own), own)

    def _lay_zones(self, kind: str, known: list[str], zones: np.ndarray) -> None:
        """Without `zones` in the scenario, a part's zone is its name, or else its row's number."""
        numbers = {fold(name): zone for name, zone in self._placement.zones.items()}
        numbered = all(name.isdecimal() for name in known)
        grid = self._site.grid
        tops = grid.top_cells
        for row, name in enumerate(known, start=1):
            zone = numbers.get(fold(name), None if numbers else int(name) if numbered else row)
            cells = tops[zones[tops] == zone if kind in TABLES else zones[tops] > 0]
            if not self._is_open(kind, name):
                continue
            if cells.size:
                self._keep(kind, name, (cells, grid.area[cells] / grid.area[cells].sum()), [])
            else:
                cause = "has no zone" if zone is None else f"is zone {zone}, which the array lacks"
                remedy = "Give its number in aquifer.placement.zones."
                self._findings.add(self._place_of(kind, name), f"{cause}. {remedy}")

    def _keep(self, kind: str, name: str, footprint: Footprint, shapes: list[Any]) -> None:
        """Keep what lies on active cells."""
        tops, shares = footprint
        active = ~np.isnan(self._site.columns(tops).surface_m)
        inside = shares[active].sum()
        if not inside:
            fault = "lies only on inactive cells" if tops.size else "lies outside the grid"
            where = self._site.position(shapes) if shapes else ""
            remedy = "Correct its position, or crs and the origin under [aquifer.placement]."
            self._findings.add(self._place_of(kind, name), f"{fault}. {where} {remedy}")
            return
        if inside < 1 - NOTED_LOSS:
            text = "These lie partly outside the active grid; all their water goes to the rest: {}."
            self._notes[text].append(f"{kind} {name} ({100 * (1 - inside):.0f} % outside)")
        self._footprints[kind, name] = tops[active], shares[active] / inside

    def _place_the_rest(self) -> None:
        """A reach with no position lies under the modules that it feeds; a well, where it pumps."""
        scenario = self._scenario
        for reach in scenario.reaches:
            fed = [m.name for m in scenario.modules if fold(m.reach or "") == fold(reach.name)]
            self._follow("reach", reach.name, "module", fed)
        for well in scenario.wells:
            host = "module" if well.module else "reach"
            self._follow("well", well.name, host, [well.module or well.reach or ""])

    def _follow(self, kind: str, name: str, host_kind: str, hosts: list[str]) -> None:
        if not self._is_open(kind, name):
            return
        wanted = {(host_kind, fold(host)) for host in hosts}
        found = [cells for (k, n), cells in self._footprints.items() if (k, fold(n)) in wanted]
        if found:
            tops, shares = map(np.concatenate, zip(*found, strict=True))
            self._footprints[kind, name] = tops, shares / len(found)
            text = "These have no position, and are spread under what they supply: {}."
            self._notes[text].append(f"{kind} {name}")

    def _links(self, kind: Any, name: str, tops: np.ndarray, shares: np.ndarray) -> list[CellLink]:
        grid, columns = self._site.grid, self._site.columns(tops)
        if kind == "well":
            cells, weights = columns.cells, shares * self._screens(name, columns)
        elif kind == "coast":
            cells, weights = columns.cells, shares * grid.active[columns.cells]
        else:
            cells, weights = columns.highest, shares
        used, cell_of_weight = np.unique(cells[weights > 0], return_inverse=True)
        totals = np.bincount(cell_of_weight, weights[weights > 0])
        return [
            # Rounded, so that a scenario's fingerprint does not follow the libraries' last digits.
            CellLink(kind=kind, name=name, weight=float(f"{weight:.6g}"), **grid.address(cell))
            for cell, weight in zip(used.tolist(), totals.tolist(), strict=True)
        ]

    def _screens(self, name: str, columns: Columns) -> np.ndarray:
        _, well = self._rows["well", name]
        if well.depth_m is None and (columns.highest != columns.lowest).any():
            raise InputError("needs a depth_m, since the aquifer has several layers there.")
        if (well.depth_m or 0) > (columns.surface_m - columns.base_m).max():
            text = "These wells are deeper than the aquifer, and end at its base: {}."
            self._notes[text].append(name)
        return self._site.screens(columns, well.screen_top_m, well.depth_m or 0.0)

    def _is_open(self, kind: str, name: str) -> bool:
        return (kind, fold(name)) not in self._given and (kind, name) not in self._footprints

    def _place_of(self, kind: str, name: str) -> Place:
        if kind in TABLES:
            return TABLES[kind], self._rows[kind, name][0]
        return *PLACEMENT, FILES[kind]

    @contextmanager
    def _reporting(self, place: Place, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            told = (
                problem for problem in self._findings.problems if problem.text.endswith(str(error))
            )
            if not (prefix and any(told)):  # a lack that every file meets is told once
                self._findings.add(place, f"{prefix}{error}")
