"""The tuned numbers of the trial engine and the guide, and the switches for their ablations.

It is private. Only `benchmarks/` and the tests use other values. A distance is in half ranges,
since the box is [-1, 1].
"""

from dataclasses import dataclass

Normal = tuple[float, float]  # a prior's mean and standard deviation


@dataclass(frozen=True)
class Settings:
    # Starts
    first_starts: int = 4  # of a guided swarm
    start_spreads: tuple[float, float] = 0.7, 0.95  # the middle share of a range: at first, later
    failed_start: float = 0.25  # what a start that fails counts for
    start_cost: float = 0.1  # the share of a cost budget that starts may take
    near_user: tuple[float, float] = 0.02, 0.2  # how near a user's start, and how far, others lie
    edge_gap: float = 0.01  # from a bound, for an earlier study's best that is on it

    # Branches
    branch_trials: int = 2  # that each choice of the topmost deciding category gets early
    most_branches: int = 30  # choices of one parameter. It also limits those early trials.
    branch_shares: tuple[float, float] = 0.3, 0.8  # of the trials: after a gain, and long after
    patience: int = 40  # results with no gain, over which that share rises
    small_gain: float = 0.002  # of the losses' spread, or of the best loss: less is no gain
    least_gap: float = 0.02  # added to a branch's gap, so that a close second cannot take all
    catching_up: float = 0.25  # the share of that gap which is a gain for a branch
    from_the_leader: float = 0.4  # of a branch's candidates, which take its other parameters
    afresh: float = 0.3  # of them, which draw the branch's own parameters anew
    away: float = 0.4  # from the leader, as the root mean square over its axes
    restart_per_axis: int = 10  # trials beside the patience, after which that branch begins anew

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
    cost_cooling: bool = True

    # The model
    window: int = 120  # the newest trials, which it sees beside the leader, so its cost is flat
    most_pending: int = 64  # the newest trials in flight, which it keeps clear of
    dead_after: int = 32  # later trials that have finished, after which one is no longer in flight
    rise: float = 0.3  # of the prior mean towards the bounds, in standard deviations of the targets
    whitening: bool = True  # of a local model
    cap: float = 2.0  # median gaps above the best loss, beyond which losses level off
    clearly_worse: float = 0.1  # in fitted targets: by this much, a best score is taken for luck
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
