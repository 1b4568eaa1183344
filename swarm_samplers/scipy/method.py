"""`minimize` as a method of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from .._checks import numbers, refusal
from .box import PAIRS, Bounds, pairs_of
from .callbacks import check_callback, wants_the_result
from .minimize import INTERRUPTED, minimize

DERIVATIVES = "jac", "hess", "hessp"


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    bounds: Bounds | None = None,
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> OptimizeResult:
    """A `method` for `scipy.optimize.minimize`. It needs `bounds`, and ignores derivatives.

    >>> from scipy import optimize
    >>> options = {"algorithm": "AQPSO", "budget": 2000, "seed": 0}
    >>> result = optimize.minimize(
    ...     lambda x: abs(x - 1).sum(), [0, 0], bounds=[(-5, 5)] * 2, method=scipy_method,
    ...     options=options,
    ... )
    >>> result.x.round(2)
    array([1., 1.])

    Args:
        x0: Moved onto the bounds if it is outside them, as L-BFGS-B does.
        callback: As in SciPy, it gets the best point, or the result so far if its parameter is
            named `intermediate_result`.
        options: The other keywords of `swarm_samplers.minimize`. As with SciPy's own methods, an
            unknown one, such as `tol` or `maxiter`, gets a warning and is ignored.

    Returns:
        The result of `minimize`. Ctrl-C passes through, with that result as its `result` attribute.
    """
    if bounds is None:
        raise ValueError(refusal("bounds", f"{PAIRS}, since a swarm searches a box", None))
    known = inspect.signature(minimize).parameters.keys() - {"fun", "bounds", "x0", "callback"}
    if unknown := options.keys() - {*known, *DERIVATIVES}:
        warnings.warn(
            f"Unknown solver options: {', '.join(sorted(unknown))}. The swarm stops when its "
            f"budget is spent, and takes {', '.join(sorted(known - {'args', 'constraints'}))}.",
            OptimizeWarning,
            stacklevel=3,
        )
    if callback is not None:
        callback = _as_scipy_calls(callback)
    keywords = {name: value for name, value in options.items() if name in known}
    start = numbers("x0", x0, "numbers").ravel()
    if len(pairs := pairs_of(bounds, len(start))) == len(start):
        start = start.clip(*pairs.T)
    result = minimize(fun, bounds, x0=start, callback=callback, **keywords)
    if result.status == INTERRUPTED:  # or a caller such as `basinhopping` would go on
        interrupt = KeyboardInterrupt()
        vars(interrupt)["result"] = result
        raise interrupt
    return result


def _as_scipy_calls(callback: Callable[..., object]) -> Callable[[OptimizeResult], bool]:
    """SciPy's methods ignore what a callback returns, so only True itself stops the run."""
    check_callback(callback)
    by_keyword = wants_the_result(callback)

    def stops(so_far: OptimizeResult) -> bool:
        answer = callback(intermediate_result=so_far) if by_keyword else callback(so_far.x)
        return answer is True or answer is np.True_

    return stops
