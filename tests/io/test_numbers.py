import random

import pytest

from gridward.io.numbers import parse_number, parse_numbers
from gridward.io.sheet import ExcelNumber


@pytest.mark.parametrize(
    ("cell", "decimal", "number"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1 234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("−0,5", ",", -0.5),
        ("1.5E+03", ".", 1500),
        ("$1,200", ".", 1200),
        ("1.200,50 €", ",", 1200.5),
        ("\uff11\uff12", ".", 12),
        (ExcelNumber("1.234"), ",", 1.234),
        *((cell, ".", None) for cell in ("1,5", "12,34,567", "inf", "nan", "1e999", "1_000", "", "$")),
    ],
)
def test_number_is_read_under_its_decimal_mark(cell, decimal, number):
    assert parse_number(cell, decimal) == number


def test_many_cells_at_once_agree_with_one_at_a_time():
    chance, accepted = random.Random(1), 0
    pieces = ["1", "20", "345", "007", ".", ",", " ", "e", "-", "+", "\n", "_"]
    for _ in range(20_000):
        cells = [
            "".join(chance.choices(pieces, [5, 5, 9] + [1] * 9, k=chance.randint(1, 4))) for _ in range(2)
        ]
        decimal = chance.choice(".,")
        numbers = parse_numbers(cells, decimal)
        if numbers is not None:
            accepted += 1
            assert numbers.tolist() == [parse_number(cell, decimal) for cell in cells]
    assert accepted > 1000


def test_workbook_number_among_decimal_commas_is_not_read_as_thousands():
    assert parse_numbers([ExcelNumber("1.234"), "2,5"], ",") is None
