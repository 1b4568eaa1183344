"""The parts of the guide's models. Only the ablations in `benchmarks/` choose other values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    """An earlier release's pickles name this class, so it keeps its name and place."""

    log_scale: bool = True
    loss_floor: bool = True
    outlier_resistance: bool = True
    fitted_kernel: bool = True
    whitening: bool = True
    pending_trials: bool = True
    pruned_estimates: bool = True
    bound_discount: bool = True
