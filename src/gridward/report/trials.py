"""How many of the trials asked for were done, in words."""


def how_many(done: int, asked: int) -> str:
    return f"{done:,}" if done == asked else f"{done:,} of {asked:,}"


def shortfall(done: int, asked: int, trials: str) -> str:
    """A sentence for a page; empty if all were done."""
    if done == asked:
        return ""
    if not done:
        return f"Time ran out before enough of the {asked:,} {trials} asked for were tried to give figures."
    return (
        f"Time ran out after {done:,} of the {asked:,} {trials} asked for, the same for every plan, "
        "so these figures are less certain."
    )
