"""A pandapower net from memory into a file that the readers take."""

from pathlib import Path
from typing import Any

from gridward.errors import InputError


def save_net(net: Any, path: Path, where: str) -> None:
    import pandapower

    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(
            f"{where}: should be a pandapower net, a case name or a path, not {type(net).__name__}"
        )
    path.write_text(pandapower.to_json(net), encoding="utf-8")
