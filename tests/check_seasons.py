"""How often the default ball holds the truth on seasonal records, and how wide it is. See docs/confidence.md."""

import argparse

from oracles.seasons import CLIMATES, coverage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--confidence", type=float, default=0.99)
    parser.add_argument("--trials", type=int, default=1000, help="records for each climate and length")
    parser.add_argument("--years", type=float, nargs="+", default=[1, 1.5, 3, 10])
    parser.add_argument("--climates", nargs="+", choices=CLIMATES, default=list(CLIMATES))
    options = parser.parse_args()
    print(f"| Wind | {' | '.join(f'{years:g} years' for years in options.years)} |")
    print("|---" * (1 + len(options.years)) + "|")
    for name in options.climates:
        cells = (
            coverage(CLIMATES[name], years, options.confidence, options.trials) for years in options.years
        )
        print(f"| {name} | {' | '.join(f'{held:.1%} ({width:.0%})' for held, width in cells)} |", flush=True)


if __name__ == "__main__":
    main()
