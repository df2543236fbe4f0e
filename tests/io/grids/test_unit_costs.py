import pytest

from gridward.errors import InputError
from gridward.io.grids.read import read_grid
from gridward.io.grids.unit_costs import read_unit_costs

CASE = """function mpc = three
mpc.baseMVA = 100;
mpc.bus = [1 3 0; 2 1 50; 3 4 0];
mpc.gen = [1 0 0 0 0 1 100 0 10 0; 3 0 0 0 0 1 100 1 10 0; 1 0 0 0 0 1 100 1 80 20; 2 0 0 0 0 1 100 1 40 0];
mpc.branch = [1 2 0 0.1 0 60 0 0 0 0 1];
mpc.gencost = [2 0 0 2 1 0 0 0 0 0; 2 0 0 2 2 0 0 0 0 0; 2 500 7 3 0.1 10 5 0 0 0; 1 0 0 3 0 0 10 100 40 700];
mpc.genfuel = {'oil'; 'oil'; 'Coal'; 'ng'};
"""


def costs_of(folder, source):
    return read_unit_costs(source, read_grid(source, folder=folder), folder)


def test_matpower_costs_follow_the_units_in_service(tmp_path):
    (tmp_path / "three.m").write_text(CASE)
    coal, gas = costs_of(tmp_path, "three.m")
    assert (coal.technology, gas.technology) == ("coal", "ng")
    assert coal.curve.per_hour(10) == pytest.approx(115)
    assert coal.curve.pieces(0, 80, 2)[1] == pytest.approx([14, 22])
    assert [list(part) for part in gas.curve.pieces(0, 50)] == [[10, 40], [10, 20]]


def test_a_cost_row_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "three.m").write_text(CASE.replace("1 0 0 3 0 0", "1 0 0 4 0 0"))
    with pytest.raises(InputError, match="gencost row 4"):
        costs_of(tmp_path, "three.m")


def test_pandapower_costs_are_the_same_by_name_and_from_a_file(tmp_path):
    import pandapower.networks

    net = pandapower.networks.case9()
    pandapower.create_pwl_cost(net, pandapower.create_sgen(net, 4, 30), "sgen", [[0, 10, 3], [10, 30, 5]])
    pandapower.to_json(net, str(tmp_path / "nine.json"))
    named, saved = costs_of(tmp_path, "case9"), costs_of(tmp_path, "nine.json")
    assert named == saved[:3]
    assert named[0].curve.polynomial == pytest.approx((150, 5, 0.11))
    assert saved[3].curve.per_hour(20) == 80
