"""The guide's parts. They are all on for users; a benchmark switches one off to measure it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    model: bool = True  # off: the candidates are taken in a random order
    wide_turns: bool = True
    close_turns: bool = True
    gap_turns: bool = True
    log_scale: bool = True
    kernel_fit: bool = True
    additive: bool = True
    quadratic: bool = True
    refinement: bool = True
    whitening: bool = True
    pending: bool = True
    pruned_estimates: bool = True
    failure_model: bool = True
    conditions: bool = True
