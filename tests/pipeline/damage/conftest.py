"""A small grid on the equator, where a degree is 111 km both ways, and the damage model of some settings."""

import json
from types import SimpleNamespace

import pytest

from gridward.io.grids.read import read_grid
from gridward.io.grids.store import grid_from_json, grid_to_json
from gridward.pipeline.damage import damage_model
from gridward.pipeline.sections.storms import FragilitySection, HardeningSection, HazardSection, RepairSection

GRID = {
    "buses.csv": "bus,load_mw,base_kv,lon,lat\n1,0,345,50,0\n2,0,345,51,0\n3,50,138,51,0\n4,50,138,51,0.5\n",
    "branches.csv": "from_bus,to_bus,reactance_pu,rating_mw\n1,2,.1,90\n1,2,.1,90\n2,3,.1,200\n3,4,.1,90\n",
    "generators.csv": "bus,max_mw\n1,200\n",
}


@pytest.fixture
def build(tmp_path):
    def model(files, hazard, fragility=None, hardening=None, repair=None):
        (tmp_path / "grid").mkdir(exist_ok=True)
        for name, content in (GRID | files).items():
            text = content if isinstance(content, str) else json.dumps(content)
            (tmp_path / ("grid" if name in GRID else "") / name).write_text(text)
        settings = SimpleNamespace(
            hazard=HazardSection(**hazard),
            fragility=FragilitySection(**fragility or {}),
            hardening=HardeningSection(**hardening or {}),
            repair=RepairSection(**repair or {}),
        )
        grid = grid_from_json(json.loads(json.dumps(grid_to_json(read_grid(str(tmp_path / "grid"))))))
        return damage_model(SimpleNamespace(folder=tmp_path, file="study.yaml"), settings, grid)

    return model
