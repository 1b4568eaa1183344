"""The tuned numbers of the trial engine and the guide, and the switches for their ablations.

It is private. Only `benchmarks/` and the tests use other values. A distance is in half ranges,
since the box is [-1, 1].
"""

from dataclasses import dataclass
from typing import NamedTuple


class Normal(NamedTuple):
    """A prior."""

    mean: float
    deviation: float


@dataclass(frozen=True)
class Settings:
    # Starts
    first_starts: int = 4  # of a guided swarm
    start_spreads: tuple[float, float] = 0.7, 0.95  # the middle share of a range: at first, later
    failed_start: float = 0.25  # what a start that fails counts for
    start_cost: float = 0.1  # the share of a cost budget that starts may take
    edge_gap: float = 0.01  # from a bound, for an earlier study's best that is on it

    # A start that the user gave
    start_deviation: float = 0.4  # of the first trials round it
    kept_choice: float = 0.75  # the chance that such a trial keeps the user's choice of a category
    prior_deviation: float = 0.5  # of the normal prior round it
    prior_weight: float = 5.0  # of that prior's log density, divided by the number of results
    polish_after: int = 8  # results, which a guided swarm gets to beat the start before any polish
    most_polishers: int = 6  # every second particle draws the start's neighbours, up to so many
    plain_polish_reach: float = 0.1  # a better point that is farther from the start ends the polish
    guided_polish_reach: float = 0.01  # the same with the guide, whose model sees coarser gains
    first_shrinkage: float = 0.3  # of the polish's radius with each miss, until its first gain
    polish_shrinkage: float = 0.85  # the same after that
    polish_growth: float = 2.5  # the radius after a gain, over the length of that step
    neighbour_radii: float = 2.0  # within which a worse point is a miss
    least_radius: float = 1e-6  # of the first radius, below which the polish ends
    rough_slope: float = 4.0  # a score is rough if its slope is so many times that of wider steps,
    wider_by: float = 10.0  # which are those that were so many times as long

    # Branches
    branch_trials: int = 2  # that each choice of the topmost deciding category gets early
    most_branches: int = 30  # choices of one parameter. It also limits those early trials.
    branch_share: float = 0.3  # of the trials, which is offered to other branches after a gain
    idle_branch_share: float = 0.8  # the same long after a gain. Restarts take what is left of it.
    patience: int = 40  # results with no gain, over which that share rises
    small_gain: float = 1e-6  # of the losses' spread: less is no gain
    alpha: float = 0.5  # MaxUCB's: a branch gets trials while its score is below alpha * log(t)
    least_gap: float = 0.02  # added to a branch's gap, so that a close second cannot take all
    bare_branch: float = 0.5  # added to the count of a branch's own parameters
    optimism: float = 1.0  # a branch may gain so many times what its best has over its median
    hopeless_gap: float = 0.3  # from which on a branch whose share has ended gets no trial at all
    from_the_leader: float = 0.4  # of a branch's candidates, which take its other parameters
    afresh: float = 0.3  # of them, which draw the branch's own parameters anew

    # Restarts
    restart_after: int = 80  # results with no gain
    away: float = 0.4  # from the leader, as the root mean square over its axes
    slid_back: float = 0.44  # a restart whose best trial is this near the leader is given up,
    least_attempt: int = 16  # once it has so many trials
    restart_length: int = 40  # trials, after which a restart forgets its trials and begins anew
    restart_length_per_axis: int = 10  # more of them for each of the leader's axes

    # Checking a surprising leader
    surprise: float = 4.0  # standard deviations by which it must beat the model's prediction
    least_surprise: float = 0.2  # and the same in targets, where a middling trial has 0.7
    fewest_for_surprise: int = 7  # results: a model of fewer is surprised by anything
    check_distance: float = 0.02  # from the leader to the trial that checks it, at most
    check_share: float = 0.1  # and at most this share of the way to the nearest other trial
    check_candidates: int = 12  # for that trial, since some may be forbidden

    # Folds
    race_size: int = 10  # the best whole trials, which show how far good trials differ on a fold
    race_after: int = 3  # whole trials, before which the pruner stops none
    race_bar: float = 1.25  # standard errors behind the best, at which a trial is stopped,
    race_bar_power: float = 0.085  # times the number of folds to this power
    least_fold_deviation: float = 0.1  # of the best trial's own deviation over the folds
    many_folds: int = 30  # from which on a trial is compared with the good trials' mean

    # Moves
    inheritance: tuple[float, float] = 0.5, 0.3  # chances of the leader's choice, and of one's own
    mutation_decay: float = 0.8  # the share by which a category's mutation rate falls in a stage
    # A leader farther than this from a bound counts as only this far: with no guide, and with it
    free_gaps: tuple[float, float] = 0.3, 0.02
    # The least share of that gap that a move leaves is drawn between these, for each of the two
    gaps_left: tuple[tuple[float, float], ...] = (0.08, 0.5), (0.15, 0.5)
    onto_the_edge: bool = True  # whether forbidden candidates move to the edge of what is allowed

    # Guided trials
    rules_left_out: tuple[str, ...] = ()  # of the default's pool
    candidates: int = 200  # moves of the particle
    random_candidates: int = 100
    exploration: tuple[float, float] = 2.0, 1.5  # a factor on the standard deviation: first, last
    branch_exploration: float = 1.0  # the same in a branch that is behind
    local_explorations: tuple[float, ...] = 0.1, 1.4, 1.4, 1.4, 1.4  # a local trial draws one
    local_ages: tuple[int, ...] = 24, 25, 75, 120  # results of a branch
    local_shares: tuple[float, ...] = 0.0, 0.2, 0.2, 0.9  # of its trials that are local, by then
    crowd: float = 0.01  # a best trial with its runners-up this near is finer than the model sees
    local_reach: float = 3.0  # of a local move, over the farthest neighbour's distance
    neighbours_per_axis: int = 16  # trials that a local model sees
    best_neighbours: float = 0.8  # the share of them that are the best, and not the nearest
    recent: int = 30  # trials. A constraint that one of them broke is taken to bind.
    constrained_local_share: float = 0.5  # of the trials, while a constraint binds
    constrained_best_neighbours: float = 0.4  # in place of `best_neighbours` then
    neighbourhood: float = 12.0  # while they are few: their distance over the runners-up's
    gap_share: float = 0.12  # of the trials with several objectives, which look for a gap
    quadratic_share: float = 0.5  # of the default's local trials
    quadratic_misfit: float = 0.1  # the share of the variance that a trusted quadratic may miss
    quadratic_reach: float = 1.0  # of its step, in radii of the fitted points

    # The terms of a candidate's score
    ranking: bool = True  # False puts the candidates in a random order
    clear_noise: float = 0.03  # the share of the variance at which half the noise discount applies
    hypervolume: bool = True
    feasibility: bool = True
    failure_veto: float = 0.6  # a candidate is out below this share of the best chance to run
    mostly_fails: float = 0.5  # below this best chance, that share falls in proportion
    cost_cooling: bool = True

    # The model
    window: int = 120  # the newest trials, which it sees beside the leader, so its cost is flat
    most_pending: int = 64  # the newest trials in flight, which it keeps clear of
    dead_after: int = 32  # later trials that have finished, after which one is no longer in flight
    rise: float = 0.3  # of the prior mean towards the bounds, in standard deviations of the targets
    whitening: bool = True  # of a local model
    cap: float = 2.0  # median gaps above the best loss, beyond which losses level off
    kernel_steps: tuple[int, int] = 10, 2  # on the marginal likelihood: at first, and at each use
    # The prior on the log of the noise's share of the variance
    noise: Normal = -5.5, 3.0
    told_noise: Normal = -2.5, 3.0  # the same if the user says that scores are noisy
    # The same for the model of failures, with few results and with more. While few trials have run,
    # failures are taken to have a cause. Later they are taken for chance until the trials show one.
    failure_noises: tuple[Normal, ...] = (-4.0, 0.2), (-1.0, 2.0), (4.0, 3.0)
    few_trials: int = 30  # would overfit the length scales
    length_spreads: tuple[float, float] = 1.0, 1.7  # of their log prior: with few trials, and more
    count_power: float = 0.7  # before any trial, cost grows as this power of a stepped number
    cost_noise: float = 0.25  # the variance of the log cost about its trend


DEFAULT = Settings()
