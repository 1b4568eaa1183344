"""The tuned numbers of the trial engine and the guide, and the switches for their ablations.

It is private. Only `benchmarks/` and the tests use other values. A distance is in half ranges,
since the box is [-1, 1].
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # Starts
    first_starts: int = 4  # of a guided search. A later search makes up for poor ones.
    first_spread: float = 0.7  # the middle share of each numeric range, for a study's first starts
    later_spread: float = 0.95  # the same share for all other starts
    failed_start: float = 0.25  # what a start that fails counts for
    start_cost: float = 0.1  # the share of a cost budget that starts may take
    nearest_to_user: float = 3e-4  # how near a user's start its neighbours are drawn, by default
    farthest_from_user: float = 0.2  # and how far from it
    near_user: float = 0.02  # a user's start was good while the leader is this near it
    roughness: bool = True  # whether rough scores round a user's start stop its refinement
    rough: float = 0.01  # of a far trial's difference from it, by which a near one may beat a slope

    # Whose turn it is
    later_searches: bool = True
    patience: int = 6  # the moves over which a search's gain is measured
    patience_per_axis: float = 1.5  # more of them for each parameter that its leader uses
    plain_patience: int = 4  # the least patience with a plain variant, in its iterations
    best_patience: int = 3  # a factor on the best search's patience, once no branch is waiting
    catching_up: float = 0.5  # the share of its gap to the best search that another must gain
    small_gain: float = 0.002  # of the losses' spread, or of the best loss: less is polishing
    polishing_share: float = 0.5  # of the study's results, up to which the best search may polish
    best_share: float = 0.15  # of them, which the best search may spend idly, and gets at the end
    pruned_patience: int = 3  # the patience with a search while all its trials are pruned

    # The choices of a deciding category, such as learners
    branch_trials: int = 2  # that each gets early
    all_branch_trials: int = 30  # but no more than this many for all of them
    optimism: float = 2.0  # standard errors by which a choice might still beat its best trial
    branch_misses: int = 3  # pruned or failed trials in a row, after which other searches shun it
    vain_visits: int = 4  # what a search that completed no trial counts for, against its choice
    most_branches: int = 12  # with more choices, the searches would never get round them

    # Moves
    from_leader: float = 0.5  # the chance that a move has the leader's choice of a category
    from_own_best: float = 0.3  # and its particle's. Otherwise it has any particle's.
    mutation_decay: float = 0.8  # the share by which a category's mutation rate falls in a search
    free_gap: float = 0.3  # a leader farther than this from a bound counts as only this far
    gap_left: tuple[float, float] = 0.08, 0.5  # of that gap: the least that a move leaves is drawn
    guided_gap_left: tuple[float, float] = 0.12, 0.5
    caution_trials: tuple[int, int] = 15, 30  # between which the guide's caution at bounds ends
    late_free_gap: float = 0.02  # `free_gap` after that
    # The fewest and the most failures in a row before a trial keeps near the leader
    retreat_after: tuple[int, int] = 3, 9
    retreat: float = 0.2  # how near. It halves with each further failure, three times.
    lone_after: int = 6  # failures of a search with one result, after which it looks round that
    edge_gap: float = 0.01  # from a bound, for an earlier study's best that is on it
    leaders_scale: bool = True  # whether a plain variant closes in on a user's start
    onto_the_edge: bool = True  # whether forbidden candidates move to the edge of what is allowed

    # Guided turns
    rules_left_out: tuple[str, ...] = ()  # of the default's pool
    candidates: int = 120  # of a young search's turn. An older search has twice as many.
    young: int = 25  # trials, before which a search has no place that is worth a close look
    exploration: float = 1.6  # a factor on the predicted deviation, which halves over a search
    global_exploration: float = 2.6  # the same in a global turn
    local_exploration: float = 0.4  # and in a local turn
    global_ages: tuple[int, ...] = 30, 100, 130  # of a search, in trials
    global_shares: tuple[float, ...] = 1.0, 0.5, 0.1  # of its turns that are global, at those ages
    global_axes: int = 15  # with more, the share falls: there is little hope of exploring the box
    local_share: float = 0.2  # of the turns of a search that is no longer young
    crowd: float = 0.02  # a leader with several trials this near is finer than the model can see
    crowd_age: int = 60  # of a search, from which a crowd is left to the quadratic step
    local_share_in_a_crowd: float = 0.7
    local_share_near_user: float = 0.9  # of its turns while a user's start is good
    local_reach: float = 1.5  # of a local move, over the farthest neighbour's distance
    neighbours_per_axis: int = 4  # trials that a local turn sees, beside six for any space
    neighbourhood: float = 8.0  # their greatest distance, over that of the runners-up
    gap_share: float = 0.12  # of the turns with several objectives, which look for a gap
    quadratic_share: float = 0.6  # of the default's remaining turns
    quadratic_misfit: float = 0.02  # the share of the variance that a trusted quadratic may miss
    quadratic_reach: float = 2.0  # of its step, in radii of the fitted points

    # The terms of a candidate's score
    ranking: bool = True  # False puts the candidates in a random order
    bound_discount: float = 0.07  # an exponent: doubt falls by 20% from an axis's middle to its end
    discount_axes: int = 30  # with more, each axis gets less of it
    discount_fall: float = 1.4  # by this power. Too little of it sends moves to the corners.
    noise_discount: bool = True  # whether a point earns less if it would only measure noise again
    clear_noise: float = 0.03  # the share of the variance at which half of that applies
    hypervolume: bool = True
    feasibility: bool = True
    failure_model: bool = True
    # As `log_noise`, for the model of failures. The first failures are taken to have a cause. Later
    # ones are taken for chance, since there are then enough trials to show a cause if there is one.
    failure_log_noise: tuple[float, float] = -1.5, 4.0
    failure_trials: tuple[int, int] = 10, 30  # between which it rises
    failure_veto: float = 0.6  # a candidate is out below this share of the best chance to run
    outage_doubt: float = 1.0  # a failure's extra noise, for each in its row after the retreat
    niche: float = 0.6  # a search's least distance from a better one's leader: the RMS over axes
    cost_cooling: bool = True

    # The models
    window: int = 100  # the trials nearest the leader that a model sees, which keeps its cost flat
    most_pending: int = 64  # the newest trials in flight, which the models keep clear of
    conditions: bool = True  # whether they leave out the parameters that a point would not use
    whitening: bool = True
    whitening_trials: int = 10  # that it needs for each float
    log_scale: bool = True
    cap: float = 2.0  # median gaps above the best loss, beyond which losses level off
    checks: bool = True  # whether a surprising best gets a trial next to it
    surprise: float = 1.0  # its lead over the runner-up, in interquartile ranges of the losses
    check_radius: float = 0.05  # as a share of its distance to the nearest earlier trial
    check_patience: int = 8  # later trials, after which only half the turns still try for one
    outlier_resistance: bool = True
    pruned_estimates: bool = True
    fitted_leader: bool = True
    clearly_worse: float = 0.1  # in fitted targets, about a tenth of a good trial's gap
    fitted_kernel: bool = True
    first_steps: int = 10  # on the marginal likelihood, for a new model
    steps: int = 2  # and for each later use
    log_noise: float = -5.5  # the prior's log of the noise's share of the variance
    few_trials: int = 30  # would overfit the length scales
    length_spreads: tuple[float, float] = 1.0, 1.7  # of their log prior: with few trials, and more
    count_power: float = 0.7  # before any trial, cost grows as this power of a stepped number
    cost_noise: float = 0.25  # the variance of the log cost about its trend


DEFAULT = Settings()
