"""The names of options and projects: `15-21`, or `15-21 (rebuild)` where an asset can have several measures."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from gridward.errors import InputError, listing, nearest_hint
from gridward.io.problems import each_found
from gridward.uncertainty.storms.sample import Asset, Option, Project

_WITH_MEASURE = re.compile(r"(.*?)\s*\((.+)\)\s*")


class ProjectNames:
    """`find_asset(name, where)` gives an asset's position. `where` names the field, for an error."""

    def __init__(
        self,
        assets: tuple[Asset, ...],
        options: tuple[Option, ...],
        projects: tuple[Project, ...],
        find_asset: Callable[[str, str], int],
    ) -> None:
        self.assets, self.options, self.projects, self._find_asset = assets, options, projects, find_asset
        self._named = {project.name: place for place, project in enumerate(projects)}
        self._project_of = {one: place for place, project in enumerate(projects) for one in project.options}
        self._measures = {option.measure for option in options}
        self._on = defaultdict(list)
        for place, option in enumerate(options):
            self._on[option.asset].append(place)

    def of_option(self, place: int) -> str:
        option = self.options[place]
        return self.assets[option.asset].name + f" ({option.measure})" * (len(self._on[option.asset]) > 1)

    def options_on(self, asset: int, measure: str | None, where: str) -> list[int]:
        if found := [one for one in self._on[asset] if measure in (None, self.options[one].measure)]:
            return found
        what = f'the measure "{measure}"' if measure else "any measure"
        raise InputError(f"{where}: {self.assets[asset].name} has no price for {what}")

    def only(self, options: list[int], where: str) -> int:
        if len(options) > 1:
            raise InputError(f"{where}: say which measure: {listing(map(self.of_option, options))}")
        return options[0]

    def touching(self, name: str, where: str) -> list[int]:
        """The project of this name, or all that hold the asset or option; none if it can have no measure."""
        if name in self._named:
            return [self._named[name]]
        asset, measure = self._asset(name, where)
        return [
            self._project_of[one] for one in self._on[asset] if measure in (None, self.options[one].measure)
        ]

    def plan(self, names: Iterable[str], where: str) -> list[int]:
        """The projects that these names make up, in order. Part of a project is refused, as are two measures."""
        taken = {one for some in each_found(((name, where) for name in names), self._options) for one in some}
        projects = sorted({self._project_of[one] for one in taken})
        for project in (self.projects[place] for place in projects):
            if rest := [self.of_option(one) for one in project.options if one not in taken]:
                raise InputError(
                    f'{where}: names only part of the project "{project.name}", which also has {listing(rest)}'
                )
        counts = Counter(self.options[one].asset for one in sorted(taken))
        if twice := [self.assets[asset].name for asset, count in counts.items() if count > 1]:
            raise InputError(f"{where}: these would have two measures: {listing(twice)}")
        return projects

    def _options(self, name: str, where: str) -> Iterable[int]:
        if name in self._named:
            return self.projects[self._named[name]].options
        return [self.only(self.options_on(*self._asset(name, where), where), where)]

    def _asset(self, name: str, where: str) -> tuple[int, str | None]:
        found = _WITH_MEASURE.fullmatch(name)
        asset, measure = (found[1], found[2]) if found and found[2] in self._measures else (name, None)
        try:
            return self._find_asset(asset, where), measure
        except InputError as error:
            grouped = [project.name for project in self.projects if len(project.options) > 1]
            if hint := nearest_hint(name, grouped):
                raise InputError(f'{where}: no project or asset is called "{name}"{hint}') from None
            raise error from None
