"""What each method does, and the colour that it has everywhere."""

from gridward.report.page.markup import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY

_METHODS = {
    "ambiguous": (BLUE, "plans for the worst wind distribution that the history leaves plausible"),
    "robust": (RED, "plans for no wind at all"),
    "stochastic": (GREEN, "trusts the histogram"),
    "unhardened": (GREY, "does nothing"),
    "least_budget": (SKY, "is the cheapest plan that keeps the asked share of load served"),
    "worst_attack": (ORANGE, "hardens what the worst outage would take today"),
    "greedy": (PINK, "hardens what carries most"),
}


def colour(method: str) -> str:
    return _METHODS[method][0] if method in _METHODS else INK


def described(methods: list[str]) -> str:
    words = "; ".join(f"“{method}” {_METHODS[method][1]}" for method in methods if method in _METHODS)
    words += ". Total cost is hardening plus expected shed over the load blocks, after the costliest outage."
    words += " The worst shed is the most that any outage forces, at peak load and with no wind."
    if heuristics := [f"“{method}”" for method in methods if method in ("worst_attack", "greedy")]:
        words += f" For {' and '.join(heuristics)}, the status says that the cost is right, not that the plan is good."
    return words
