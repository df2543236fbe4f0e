"""Numbers on the command line, checked against their range."""

import argparse
import math
from collections.abc import Callable


def number(kind: type, least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if least <= (value := kind(text)) <= most:
                return value
        except ValueError:
            pass
        span = f"of {least:g} or more" if math.isinf(most) else f"from {least:g} to {most:g}"
        raise argparse.ArgumentTypeError(f'"{text}" is not a {"whole " if kind is int else ""}number {span}')

    return parse


count = number(int, 0, math.inf)
