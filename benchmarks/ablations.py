"""The guide's parts, each with a title, a suite on which it matters, and a number of seeds."""

ABLATIONS = {  # by the field of `swarm_samplers.guide.Parts`
    "model": ("the model", "tables", 3),
    "close_turns": ("close turns", "started", 4),
    "wide_turns": ("wide turns", "realistic", 8),
    "gap_turns": ("gap turns", "pieces", 24),
    "log_scale": ("the log scale", "bbob-5", 2),
    "kernel_fit": ("fitted kernel parameters", "sparse", 4),
    "additive": ("the additive kernel", "realistic", 8),
    "quadratic": ("the quadratic", "bbob-5", 2),
    "refinement": ("refining under constraints", "constrained", 10),
    "whitening": ("whitening", "bbob-5", 2),
    "pending": ("knowing the trials in flight", "shapes-8", 10),
    "pruned_estimates": ("estimates for pruned trials", "pruned", 4),
    "failure_model": ("the model of failures", "failing", 4),
    "conditions": ("leaving out unused parameters", "branching", 4),
}
