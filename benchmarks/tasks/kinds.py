"""Each kind of task is a function of a task's name and a seed."""

from functools import partial

from . import (
    awkward,
    constrained,
    earlier,
    fronts,
    functions,
    hopeless,
    live,
    realistic,
    rough,
    tables,
    training,
)

KINDS = {
    "written": training.written,
    "training": training.training,
    "training-pruned": training.pruned,
    "defaults": training.from_the_defaults,
    "poor-start": training.from_a_poor_start,
    "hopeless": hopeless.hopeless,
    "crashing-learner": hopeless.crashing_learner,
    "awkward": awkward.awkward,
    "rough": rough.rough,
    "realistic": realistic.plain,
    "realistic-noisy": realistic.noisy,
    "outage": realistic.outage,
    "half-lost": realistic.half_lost,
    "batches": realistic.in_batches,
    "median": partial(realistic.pruned, hyperband=False),
    "hyperband": partial(realistic.pruned, hyperband=True),
    "timed": realistic.timed,
    "forbidden": realistic.forbidden,
    "tables": tables.table,
    "bbob5": partial(functions.bbob, dimension=5),
    "bbob10": partial(functions.bbob, dimension=10),
    "noisy": functions.noisy,
    "sparse": functions.sparse,
    "started": functions.started,
    "pruned": functions.pruned,
    "failing": functions.failing,
    "branching": functions.branching,
    "live": live.live,
    "fronts": fronts.front,
    "pieces": fronts.pieces,
    "two-metric-tables": tables.two_metric_table,
    "constrained": constrained.constrained,
    "edge": constrained.on_an_edge,
    **{
        f"sources-{form}": partial(earlier.with_sources, form=form)
        for form in ("five", "pilot", "misleading")
    },
}
