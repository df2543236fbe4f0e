"""The primal-dual hybrid gradient method, for an LP too large for the simplex method and needed only roughly."""

import numpy as np
from scipy import sparse

from gridward.solve.clock import Clock


def pdhg(
    cost: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    rows: sparse.csr_array,
    least: np.ndarray,
    start: tuple[np.ndarray, np.ndarray],
    sizes: tuple[np.ndarray, np.ndarray],
    iterations: int,
    clock: Clock,
) -> tuple[np.ndarray, np.ndarray]:
    """Approach the least cost·x with rows·x ≥ least and x within its limits. Returns x and the rows' duals.

    Neither is exactly feasible. `start` holds both, and `sizes` their typical sizes, which set the steps of the
    diagonal preconditioning (Pock and Chambolle, 2011). The answer is the mean of the later iterates.
    """
    size = abs(rows)
    pull = np.maximum(size.T @ sizes[1], 1e-3 * np.abs(cost))
    primal_step = sizes[0] / np.where(pull > 0, pull, np.inf)
    dual_step = sizes[1] / np.maximum(size @ sizes[0], 1e-12)
    # Single precision is quicker, and no bound rests on these iterates' being exact.
    forward = sparse.csr_array(sparse.diags_array(dual_step) @ rows, dtype=np.float32)
    backward = sparse.csr_array(sparse.diags_array(primal_step) @ rows.T, dtype=np.float32)
    descent, ascent, bottom, top, x, y = (
        part.astype(np.float32) for part in (primal_step * cost, dual_step * least, *limits, *start)
    )
    mean_x, mean_y, count = np.zeros(len(x)), np.zeros(len(y)), 0
    for iteration in range(iterations):
        moved = np.minimum(np.maximum(x + backward @ y - descent, bottom), top)
        y = np.maximum(y + ascent - forward @ (2 * moved - x), 0)
        x = moved
        if iteration % 8 == 7 and 2 * iteration >= iterations:
            mean_x, mean_y, count = mean_x + x, mean_y + y, count + 1
        if iteration % 8 == 7 and not clock.remaining_s:
            break
    return (mean_x / count, mean_y / count) if count else (x.astype(float), y.astype(float))
