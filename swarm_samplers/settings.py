"""The tuned numbers of the search, and the switches for their ablations.

It is private. Only `benchmarks/` and the tests use other values. A published algorithm's constants
are its own fields, and the report's numbers are in `analysis/settings.py`.

A distance is in half ranges, since the box is [-1, 1]. The *leader* is the study's top trial, a
*head* is a branch's, and a *best* is a particle's own.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Normal(NamedTuple):
    """A prior."""

    mean: float
    deviation: float


class Span(NamedTuple):
    """Between which a number is drawn, or to which it is held."""

    low: float
    high: float


class BoundApproach(NamedTuple):
    """How fast a float may near its bound."""

    farthest: float  # a head that is farther than this from a bound counts as only this far
    left: Span  # the least share of that gap which a move leaves


class FrontShape(NamedTuple):
    """How to search a Pareto front."""

    margin: float  # how far the reference point is behind the front, in the front's widths
    rays: int  # along which the guide measures a gain in hypervolume
    draws: int  # pairs of draws from each of the guide's predictions
    exploration: float  # a factor on the predictions' standard deviations


class FailureNoise(NamedTuple):
    """The prior on the failure model's log noise, once the model has so many results."""

    results: int
    prior: Normal


@dataclass(frozen=True)
class Settings:
    # Stages and sizes
    first_stage: int = 100  # evaluations planned for when there is no budget,
    least_generations: int = 10  # or so many generations, if that is more
    short_run: int = 100  # iterations, below which a named algorithm gets our constants
    plain_size_factor: float = 0.4  # on sqrt(moves) * dimension ** size_power, for the default size
    guided_size_factor: float = 0.6  # the guide wastes fewer moves, so it can afford more particles
    size_power: float = 0.25
    least_size: int = 5
    least_probing_size: int = 4  # probes leave few iterations, and a particle less gives more
    least_guided_size: int = 10  # the bests give the guide's candidates their variety,
    least_guided_moves: int = 60  # once the budget has so many moves

    # Starts
    first_starts: int = 4  # of a guided swarm
    first_spread: float = 0.7  # the middle share of a range, to which the first starts keep
    later_spread: float = 0.95  # the same for later starts
    failed_start: float = 0.25  # what a start that fails counts for
    start_cost: float = 0.1  # the share of a cost budget that starts may take,
    least_starts: int = 3  # once there are so many
    start_candidates: int = 30  # random points, of which a later start is the farthest from trials
    start_memory: int = 100  # the newest trials, which such a start goes by

    # Starts from earlier studies
    source_starts: int = 24  # that are kept
    source_candidates: int = 15  # of each study: its top trials, which may become starts
    source_modelled: int = 100  # of each study: its top trials, and as many again from the rest
    source_length_spread: float = 0.6  # of the log prior of a source's model
    source_noise: Normal = Normal(-4.0, 3.0)
    all_round: float = 0.2  # the weight of a start's mean rank, once every study is served
    apart: float = 0.3  # the bonus for lying a whole range from the other starts, in ranks to 1
    edge_gap: float = 0.01  # from a bound, for a start that was on it

    # A start that the user gave
    start_deviation: float = 0.4  # of a first trial round it
    kept_choice: float = 0.75  # the chance that such a trial keeps the user's choice of a category
    prior_deviation: float = 0.5  # of the normal prior round it
    prior_weight: float = 5.0  # of its log density, over the results' count, if it beats them all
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
    branch_trials: int = 2  # that each choice of the topmost deciding category gets early,
    all_branch_trials: int = 30  # but no more than this for all of them
    most_branches: int = 30  # a parameter with more choices has no branches
    branch_share: float = 0.3  # of the trials, which is offered to other branches after a gain
    idle_branch_share: float = 0.8  # the same long after a gain. Restarts take what is left of it.
    patience: int = 40  # results with no gain, over which that share rises
    least_move: float = 1e-5  # of the leader: a better trial that is nearer than this is no gain
    alpha: float = 0.5  # MaxUCB's: a branch gets trials while its score is below alpha * log(t)
    least_gap: float = 0.02  # added to a branch's gap, so that a close second cannot take all
    bare_branch: float = 0.5  # added to the count of a branch's own parameters
    optimism: float = 1.0  # a branch may gain so many times what its head has over its median
    hopeless_gap: float = 0.3  # from which on a branch whose share has ended gets no trial at all
    from_the_leader: float = 0.4  # of a branch's candidates, which take its other parameters
    afresh: float = 0.3  # of them, which draw the branch's own parameters anew

    # Restarts
    restart_after: int = 80  # results with no gain, or with the leader in one crowd
    polishing_break: int = 80  # results, for which such a leader's gains then do not count
    away: float = 0.4  # from the leader, as the root mean square over its axes
    slid_back: float = 0.44  # a restart whose head is this near the leader is given up,
    least_attempt: int = 16  # once it has so many trials
    restart_length: int = 40  # trials, after which a restart forgets its trials and begins anew
    restart_length_per_axis: int = 10  # more of them for each of the leader's axes
    collapsed: float = 0.01  # a plain particle this near the leader begins a new stage afresh

    # Checking a surprising leader
    surprise: float = 4.0  # standard deviations by which it must beat the model's prediction
    least_surprise: float = 0.2  # and the same in targets, where a middling trial has 0.7
    fewest_for_surprise: int = 7  # results: a model of fewer is surprised by anything
    check_distance: float = 0.02  # from the leader to the trial that checks it, at most
    check_share: float = 0.1  # and at most this share of the way to the nearest other trial
    check_candidates: int = 12  # for that trial, since some may be forbidden
    reserves: int = 8  # a particle's top trials, from which the next steps up if one is refuted

    # Folds
    race_size: int = 10  # the top whole trials, which show how far good trials differ on a fold
    race_after: int = 3  # whole trials, before which the pruner stops none
    race_bar: float = 1.25  # standard errors behind, at which a trial is stopped,
    race_bar_power: float = 0.085  # times the number of folds to this power
    least_fold_deviation: float = 0.1  # of the top trial's own deviation over the folds
    many_folds: int = 30  # from which on a trial is compared with the good trials' mean

    # Moves
    leaders_choice: float = 0.5  # the chance that a move has the leader's choice of a category
    own_choice: float = 0.3  # and its particle's. Otherwise it has any particle's.
    mutation_slack: int = 2  # at first a category mutates once in this plus the categories' count
    mutation_decay: float = 0.8  # the share by which that rate falls in a stage
    mutation_factors: Span = Span(0, 3)  # on that rate, for each of the guide's candidates
    leaving: float = 0.7  # how many bounds a stuck particle leaves in a move
    leaving_powers: Span = Span(-2.3, -0.3)  # of ten: how far it steps off
    plain_approach: BoundApproach = BoundApproach(0.3, Span(0.08, 0.5))
    guided_approach: BoundApproach = BoundApproach(0.02, Span(0.15, 0.5))

    # Moves that are forbidden, or were tried
    onto_the_edge: bool = True  # whether forbidden candidates move to the edge of what is allowed
    edge_sample: int = 40  # candidates that may be so moved
    bisections: int = 7  # for each of them
    detours: int = 12  # points that are tried at a time, if no candidate serves
    detour_shrinkage: float = 0.6  # of each one's way from a point that served
    detour_levels: int = 6  # each of which reaches ten times as far
    even_detours: int = 64  # points that are spread evenly over the cells

    # The candidates of a guided trial
    rules_left_out: tuple[str, ...] = ()  # of the default's pool
    candidates: int = 200  # moves of the particle
    random_candidates: int = 100
    local_step_powers: Span = Span(-1.3, 0.5)  # of ten, times the spread of the bests
    axis_step_powers: Span = Span(-1.3, 0)  # of ten, times the box's width
    valley_step_powers: Span = Span(-0.7, 0.3)  # of ten, times a step with the bests' covariance

    # Local trials
    local_from: int = 25  # results of a branch, from which on some of its trials are local
    early_local_share: float = 0.2  # of its trials
    local_rises_from: int = 75  # results, from which on that share rises,
    local_rises_until: int = 120  # until it is
    late_local_share: float = 0.9  # as it is as soon as the head has settled
    runners_up: int = 3  # a head has settled if so many of the next trials are in its crowd,
    crowd: float = 0.01  # which is within this distance, and finer than the model sees
    local_reach: float = 3.0  # of a local move, over the farthest neighbour's distance
    neighbours_per_axis: int = 16  # trials that a local model sees
    top_neighbours: float = 0.8  # the share of them that are the top trials, and not the nearest
    neighbourhood: float = 12.0  # while they are few: their distance over the runners-up's
    whitening: bool = True  # of a local model,
    whitening_trials: int = 4  # once it has more than so many trials for each float
    recent: int = 30  # trials. A constraint that one of them broke is taken to bind.
    constrained_local_share: float = 0.5  # of the trials, while a constraint binds
    constrained_top_neighbours: float = 0.4  # in place of `top_neighbours` then
    quadratic_share: float = 0.5  # of the default's local trials
    quadratic_trials: int = 100  # the top trials, among which its points are
    quadratic_points_per_term: float = 1.5  # that it is fitted to
    quadratic_spare_points: int = 4  # more than its terms, without which there is no fit
    quadratic_misfit: float = 0.1  # the share of the variance that a trusted quadratic may miss
    quadratic_reach: float = 1.0  # of its step, in radii of the fitted points

    # Several objectives. A wide margin makes a line's ends grow, but would give a surface's rim
    # most of the trials. A surface needs more rays, and has gaps enough to fill without gambling.
    line: FrontShape = FrontShape(margin=1.0, rays=64, draws=3, exploration=1.0)
    surface: FrontShape = FrontShape(margin=0.15, rays=384, draws=1, exploration=0.3)
    front_sample: int = 300  # trials of a front that a proposal looks at, so its cost is flat
    miss_weight: float = 10.0  # of how far a candidate falls short of the front
    gap_share: float = 0.12  # of the trials, which look for a gap in the front,
    gaps_from: int = 5  # once it has so many trials

    # The terms of a candidate's score. An exploration is a factor on the standard deviation.
    ranking: bool = True  # False puts the candidates in a random order
    first_exploration: float = 2.0
    last_exploration: float = 1.5
    branch_exploration: float = 1.0  # in a branch that is behind
    local_exploration: float = 1.4
    greedy_exploration: float = 0.1  # in its place,
    greedy_one_in: int = 5  # in one local trial of so many
    clear_noise: float = 0.03  # the share of the variance at which half the noise discount applies
    hypervolume: bool = True
    feasibility: bool = True
    failure_veto: float = 0.6  # a candidate is out below this share of the best chance to run
    mostly_fails: float = 0.5  # below this best chance, that share falls in proportion
    cost_cooling: bool = True

    # The model
    at_hand: int = 300  # the newest trials, which a proposal goes by, so its cost is flat
    window: int = 120  # the newest results, which the model sees beside the leader
    most_pending: int = 64  # the newest trials in flight, which it keeps clear of
    dead_after: int = 32  # later trials that have finished, after which one is no longer in flight
    rise: float = 0.3  # of the prior mean towards the bounds, in standard deviations of the targets
    cap: float = 2.0  # median gaps above the least loss, beyond which losses level off
    constraint_unit: float = 3.0  # median sizes of a constraint, beyond which its scale is a log
    count_power: float = 0.7  # before any trial, cost grows as this power of a stepped number
    least_cost_slope: float = 0.7  # the least deviation of the prior on a slope of the log cost
    cost_noise: float = 0.25  # the variance of the log cost about its trend

    # The model's kernel. Its noise is the log of a share of the variance.
    first_kernel_steps: int = 10  # up the kernel's posterior, at a model's first use
    later_kernel_steps: int = 2  # at each later use,
    full_kernel_steps: int = 1  # or with a full window, which one trial changes little
    kernel_step: float = 0.3  # the longest step of a log length scale
    noise_step_factor: float = 3.0  # the noise has farther to go
    kernel_slope: float = 2.0  # the gradient at which a step is half its longest
    log_lengths: Span = Span(-4.0, 7.0)
    log_noises: Span = Span(-16.0, 4.0)
    list_trust: float = 1.0  # added to the log length of a list's choices, so its order is trusted
    few_trials: int = 30  # would overfit the length scales,
    early_length_spread: float = 1.0  # so their log prior is this narrow
    late_length_spread: float = 1.7
    noise: Normal = Normal(-5.5, 3.0)
    told_noise: Normal = Normal(-2.5, 3.0)  # if the user says that scores are noisy
    # While few trials have run, failures are taken to have a cause. Later they are taken for chance
    # until the trials show one.
    failure_noises: tuple[FailureNoise, ...] = (
        FailureNoise(2, Normal(-4.0, 0.2)),
        FailureNoise(6, Normal(-1.0, 2.0)),
        FailureNoise(20, Normal(4.0, 3.0)),
    )


DEFAULT = Settings()
