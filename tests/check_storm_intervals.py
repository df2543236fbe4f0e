"""Prints the coverage table of docs/economics.md: python tests/check_storm_intervals.py."""

from oracles.storm_intervals import coverage

if __name__ == "__main__":
    for case in ((174, 1.0, True), (174, 1.5, True), (174, 2.0, True), (40, 1.5, True), (174, 1.5, False)):
        shares = ", ".join(f"{name} {share:.0%}" for name, share in coverage(300, *case).items())
        print("{} years, spread {}, a history: {}:".format(*case), shares)
