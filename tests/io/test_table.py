import random
import subprocess
import sys

import pytest

from gridward.errors import InputError
from gridward.io.sheet import read_sheet
from gridward.io.table import Table


def costs(path):
    table = Table.with_columns(read_sheet(path), {"bus": ["node"], "cost": []})
    numbers = table.numbers("cost")
    table.raise_problems()
    return dict(zip(table.texts(("bus", "node")), numbers.tolist(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "bus,cost\nA,1500\nB,2.5\n",
        "Costs of 2030\n\nCost, Node ,\n1500,A,\n2.5,B,\n",
        "bus;cost\nA;1.500\nB;2,5\n",
        'bus,cost\nA,"$1,500"\nB,$2.50\n',
        "bus,cost\n-,$\nA,1500\nB,2.5\n",
        "bus,cost\nA,1500\nB,2.5\nTotal,1502.5\n",
        "bus,cost\nA,1500\nbus,cost\n# C,7\nB,2.5\n",
    ],
)
def test_table_reads_the_same_however_it_was_saved(save, content):
    assert costs(save(content)) == {"A": 1500, "B": 2.5}


def test_names_that_look_like_margins_are_kept(save):
    assert costs(save("bus,cost\n#1,5\nTotal,7\n")) == {"#1": 5, "Total": 7}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "bus,cost\nA,x\nB,\n",
            'row 2, column "cost": "x" is not a number\n.*row 3, column "cost": is empty',
        ),
        ("cost,bus\n#DIV/0!,A\n", '"#DIV/0!" is not a number'),
        ("bus,cost\n,k$\nA,1\n", r'"k\$" is not a number'),
        ("bus;cost\nA;1.500\n", "decimal or a thousands mark"),
        ("bus\tcost\nA\t1.500\nB\t900\n", "decimal or a thousands mark"),
        ("bus,cost\nA,1,5\n", "row 2: has more cells"),
        ("bus,price\nA,1\n", 'no column is headed "cost"'),
        ("bus,cost,cost\nA,1,2\n", '2 columns are headed "cost"'),
    ],
)
def test_doubtful_table_is_refused_by_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        costs(save(content))


def test_bad_cell_far_down_is_named_by_its_own_row(save):
    with pytest.raises(InputError, match=r'^[^\n]*row 1002, column "cost": "x" is not a number$'):
        costs(save("bus,cost\n" + "A,1\n" * 1000 + "B,x\n"))


def test_absent_column_reads_as_empty_cells_and_is_refused_if_it_must_be_filled(save):
    table = Table.with_columns(read_sheet(save("bus,note\nA,old\n")), {"bus": []})
    assert (table.texts("fuel"), table.flags("on"), table.amounts("tap", 1.0).tolist()) == ([""], [True], [1])
    with pytest.raises(InputError, match='no column is headed "cost"; it has bus, note'):
        table.amounts("cost")


def test_unlimited_is_an_amount_only_where_there_is_no_upper_limit(save):
    table = Table.with_columns(read_sheet(save("bus,mw\nA,Unlimited\nB,-2\n")), {"bus": []})
    assert (table.amounts("mw").tolist(), table.problems) == ([float("inf"), -2], [])
    table.amounts("mw", None, 0, 1e9)
    assert [problem.partition(", ")[2] for problem in table.problems] == [
        'row 2, column "mw": "Unlimited" is not a number',
        'row 3, column "mw": -2 is not between 0 and 1e9',
    ]


def test_damaged_tables_end_in_a_result_or_an_input_error(save):
    chance, refused = random.Random(2), 0
    for _ in range(1000):
        data = bytearray(
            'bus,cost\nA,"1,500"\nSüd,2.5\nTotal,1502.5\n'.encode(chance.choice(["utf-8", "utf-16"]))
        )
        for _ in range(chance.randint(1, 4)):
            place = chance.randrange(len(data))
            data[place : place + chance.randint(0, 2)] = chance.choices(
                b'",;\n\r\t #.e9\0\xff', k=chance.randint(0, 2)
            )
        try:
            costs(save(bytes(data)))
        except InputError:
            refused += 1
    assert 0 < refused < 1000


def test_reading_tables_loads_no_heavy_library():
    code = "import sys, gridward.io.table; sys.exit(bool({'pandas', 'scipy', 'openpyxl'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
