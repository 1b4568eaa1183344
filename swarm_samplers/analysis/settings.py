"""The tuned numbers of the report. It is private.

A distance is in half ranges, since the box is [-1, 1]. A *median gap* is the distance from the best
loss to a middling one.
"""

from ..settings import Normal

# The model of a whole study
FEWEST_TRIALS = 8  # with a loss, for a model
MOST_TRIALS = 260  # of a longer study: those nearest its best few, and as many from all the rest
BEST_FEW = 5  # among which the model picks, unless the user has said that scores are noisy
LOG_FROM_CHOICES = 0.1, 1.0, 10.0  # the gap at which the log scale sets in, in median gaps
CAP = 500.0  # median gaps, beyond which losses level off
ESTIMATE_NOISE = 0.01  # a pruned trial's extra noise, as a share of the variance
LEAST_SKILL = 0.25  # a model that predicts less of the variance is not trusted
LENGTH_FACTOR = 2**0.5  # on the search's length scales, since that must not overlook an optimum
LENGTH_SPREAD = 1.0  # of their log prior
NOISE = Normal(-3.0, 3.0)  # the prior on the log of the noise's share of the variance
CLIMB_STEPS = 25  # to the most likely kernel
CHAINS = 8  # each of which draws one kernel
CHAIN_STEPS = 15
CHAIN_NOISE = 3.0  # the most that a chain's start adds to the log of the noise
LENGTH_STRIDE = 0.25  # of a chain's random step, in a log length scale
NOISE_STRIDE = 0.6  # the same in the log of the noise
GOOD_QUANTILE = 0.25  # of the fitted losses: the trial whose noise is reported

# What to ship, and the score to expect
CONFIDENCE = 0.95  # of every interval
CAUTION = 0.5  # standard deviations added to a fitted loss, which favours trials with neighbours
RESOLUTION = 0.05  # of the median gap: with less noise, the model knows no better than the scores
NEIGHBOURS = 8  # the trials nearest the recommended one, whose scores limit the model's doubt
LEVEL = 2.0  # noise deviations within which two scores cannot be told apart
DIFFERENT = 0.2  # along some axis, by which the trials of the shortlist differ
SHORTLIST = 5
CHANCE = 0.01  # equal scores that are less likely than this were no coincidence
AGREEMENT = 0.7  # the share of tied trials that share a parameter, if it decides their score
FEWEST_TIES = 3  # which show that some parameters fix a score
FEWEST_STUCK = 3  # trials at the worst score, before that score is set aside
STUCK_WIDTH = 0.1  # of the gap to the other scores, within which those trials all lie
STUCK_GAP = 3.0  # that gap, over the usual distance between the others
DIVERGED = 100.0  # times the best loss's size, or 1: a loss so far above it is set aside too,
BLOWN_UP = 1e6  # if some loss is this far above

# The verdict on a baseline
MOST_GROUPS = 10  # of folds that are held out together
SURVIVORS_LUCK = 1.0  # standard errors of a gap, which come off the gain if all others were stopped
RIVALS = 3  # the best whole trials, between which that gap is taken
CLOSE = 0.5  # a raced verdict is close if its interval reaches below this share of the gain
RERUNS = 5  # of both trials, which the text advises

# What mattered, and what to widen
GRID = 40  # points along a range
MOST_CHOICES = 200  # of a category that are looked at
RANDOM_POINTS = 200  # whose median prediction is a typical loss
FEWEST_USES = 4  # trials with a parameter, before anything is said of it
LEAST_SUPPORT = 2  # trials with a choice, before a share may rest on it
UNTRIED = 0.3  # the share of a range or of the choices which, if untried, makes it barely explored
BETWEEN_TRIALS = 2 / 3  # what an untried stretch counts for if it has a trial on either side
REACH = 0.25  # how far from the nearest trial a prediction still rests on data
NEAR_BOUND = 0.2  # the outer tenth of a range, over which the fall is measured
INSIDE = 0.5  # a trial must lie about so far from a bound, to show a fall
CLEAR_FALL = 0.0125  # of the gap from the best loss to a random point's median
TURN = 0.02  # of that fall: a greater rise just before the bound means that the optimum is inside
HARDLY_TRIED = 10  # a branch with fewer trials
CLEAR_SHARE = 0.1  # a barely explored parameter with less may well matter in the rest of its range
MOST_BRANCH_VALUES = 30  # of an integer whose values count as branches
