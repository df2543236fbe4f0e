"""Words for an out-of-sample evaluation that may have run out of time before its last trial."""


def how_many(done: int, asked: int) -> str:
    return f"{done:,}" if done == asked else f"{done:,} of {asked:,}"


def shortfall(done: int, asked: int, trials: str) -> str:
    """A sentence that says how many `trials` (such as "storms") were done, or "" if all were."""
    if done == asked:
        return ""
    if not done:
        return f"Time ran out before enough of the {asked:,} {trials} asked for were tried to give figures."
    return (
        f"Time ran out after {done:,} of the {asked:,} {trials} asked for, the same for every plan, "
        "so these figures are less certain."
    )
