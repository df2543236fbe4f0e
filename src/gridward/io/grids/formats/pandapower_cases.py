"""The networks that come with pandapower, by name."""

import inspect
import random
from collections.abc import Callable
from typing import Any

from gridward.errors import InputError, nearest_hint
from gridward.io.grids.formats.pandapower_net import quietly


def case_builders() -> dict[str, Callable[[], Any]]:
    """Every function of pandapower.networks that needs no argument."""
    with quietly():
        import pandapower.networks

    return {
        name: builder
        for name, builder in vars(pandapower.networks).items()
        if inspect.isfunction(builder)
        and builder.__module__.startswith("pandapower.networks")
        and not name.startswith("_")
        and all(
            argument.default is not argument.empty or argument.kind is argument.VAR_KEYWORD
            for argument in inspect.signature(builder).parameters.values()
        )
    }


def build_case(name: str) -> Any:
    builders = case_builders()
    if name not in builders:
        longer = [known for known in builders if name.lower() in known.lower()]
        hint = f'; did you mean "{min(longer, key=len)}"?' if longer else nearest_hint(name, builders)
        raise InputError(f"{name}: is neither a file nor a pandapower case{hint}")
    state = random.getstate()
    random.seed(0)  # the Kerber networks draw their cable types
    try:
        with quietly():
            return builders[name]()
    finally:
        random.setstate(state)
