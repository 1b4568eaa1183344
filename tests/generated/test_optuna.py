"""Generated Optuna studies: any space, any settings, and anything that users do, in any order."""

import json
import math
import pickle
import re
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

import optuna
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from optuna.distributions import CategoricalDistribution
from optuna.trial import TrialState

from swarm_samplers.optuna import SwarmSampler, recommend

from ..optuna.studies import journal, records, sqlite
from . import machines, problems
from .machines import PICKS

OUTCOMES = st.sampled_from(["complete"] * 5 + ["fail", "prune", math.inf, -math.inf, 1e308])
PRUNERS = [optuna.pruners.MedianPruner, optuna.pruners.HyperbandPruner, optuna.pruners.NopPruner]
STORAGES = [None] * 6 + [journal] + [sqlite] * bool(machines.MINUTES)
COSTS = [{}, {}, {"cost_budget": 40, "cost_func": problems.cost}]  # durations would not replay


def source(problem, seed):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
    study.optimize(lambda trial: problem.suggest(trial) or problems.loss(trial), n_trials=6)
    return study


class Studies(RuleBasedStateMachine):
    @initialize(
        problem=problems.PROBLEMS,
        others=st.lists(problems.PROBLEMS, max_size=2),
        method=machines.METHODS,
        budget=machines.BUDGETS,
        seed=PICKS,
        costs=st.sampled_from(COSTS),
        constrained=st.booleans(),
        objectives=st.sampled_from([1, 1, 1, 2, 3]),
        pruner=st.sampled_from(PRUNERS),
        storage=st.sampled_from(STORAGES),
    )
    def create(self, problem, others, method, budget, seed, costs, constrained, **study):
        self.problem, self.folder = problem, tempfile.TemporaryDirectory()
        self.settings = {**method, **costs, "budget": budget, "seed": seed, "allowed": problem.rule}
        if constrained:
            self.settings["constraints_func"] = problems.constraint
        self.sources = [source(other, seed) for other in others]
        self.before = [other.trials for other in self.sources]
        self.study = optuna.create_study(
            study_name="generated",  # Hyperband deals trials to its brackets by this name
            storage=study["storage"] and study["storage"](Path(self.folder.name, "study")),
            pruner=study["pruner"](),
            directions=["minimize", "maximize", "minimize"][: study["objectives"]],
        )
        self.running, self.warned, self.fixed = [], [], {}
        self.changed = False  # whether a range has changed
        self.contradicted = False  # whether an added trial has the parameters of another branch
        self.reopen()

    def teardown(self):
        if hasattr(self, "folder"):
            assert [other.trials for other in self.sources] == self.before
            self.folder.cleanup()

    def new_sampler(self):
        return SwarmSampler(**self.settings, source_studies=self.sources)

    def wrapped(self, sampler):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return optuna.samplers.PartialFixedSampler(self.fixed, sampler)

    def stored(self):
        return self.study.get_trials(deepcopy=False)

    @contextmanager
    def listening(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warnings.filterwarnings("error", category=RuntimeWarning, module="swarm_samplers")
            yield
        self.warned += [str(warning.message) for warning in caught]

    # What users do.

    @rule()
    def reopen(self):
        self.sampler = self.new_sampler()
        self.study.sampler = self.wrapped(self.sampler)

    @rule()
    def pickle(self):
        self.sampler = pickle.loads(pickle.dumps(self.sampler))
        self.study.sampler = self.wrapped(self.sampler)

    @rule(count=st.sampled_from([1, 3, 12]), outcome=OUTCOMES)
    def optimize(self, count, outcome):
        for index in range(count):
            self.ask(compare=index == count - 1)
            self.tell(-1, outcome if index % 3 == 0 else "complete")

    @rule(compare=st.just(True))
    def ask(self, compare):
        twin = self.copy_with(self.wrapped(self.new_sampler())) if compare else None
        with self.listening():
            trial = self.study.ask()
            self.problem.suggest(trial)
        self.running.append(trial)
        self.check_proposal(self.stored()[trial.number])
        if twin:
            assert self.next_of(twin) == trial.params, "a reopened study proposes another point"

    @precondition(lambda self: self.running)
    @rule(pick=PICKS, outcome=OUTCOMES)
    def tell(self, pick, outcome):
        trial, objectives = self.running.pop(pick % len(self.running)), len(self.study.directions)
        values = [problems.loss(trial, 0.3 + 0.3 * index) for index in range(objectives)]
        with self.listening():
            if objectives == 1:
                trial.report(values[0] + 1, 1)
            if outcome == "fail":
                self.study.tell(trial, state=TrialState.FAIL)
            elif outcome == "prune" or (objectives == 1 and trial.should_prune()):
                self.study.tell(trial, state=TrialState.PRUNED)
            else:
                self.study.tell(trial, values if outcome == "complete" else [outcome, *values[1:]])
        self.check_warned_of(self.stored()[trial.number])

    @rule(pick=PICKS, kind=st.sampled_from(["whole", "partial", "outside", "legal"]))
    def enqueue(self, pick, kind):
        values = {n: problems.value_at(d, pick) for n, d in self.free_ranges().items()}
        if kind == "legal":
            values |= self.problem.legal()
        elif kind == "partial":
            values = dict([*values.items(), ("cols", 50)][pick % (len(values) + 1) :][:1])
        elif kind == "outside" and hasattr(self.problem.space["p0"], "high"):
            values["p0"] = 2 * abs(self.problem.space["p0"].high) + 1
        self.study.enqueue_trial(values)

    @precondition(lambda self: any(t.state == TrialState.COMPLETE for t in self.stored()))
    @rule(pick=PICKS)
    def add_trial(self, pick):
        done = [trial for trial in self.stored() if trial.state == TrialState.COMPLETE]
        like = (model := done[pick % len(done)]).distributions
        params = {name: problems.value_at(kind, pick) for name, kind in like.items()}
        if "stop" in params:
            params["start"] = like["stop"].low - 1
        self.contradicted |= params.get("kernel") != model.params.get("kernel")
        values = [pick / 300] * len(self.study.directions)
        self.study.add_trial(optuna.create_trial(params=params, distributions=like, values=values))

    @rule(pick=PICKS)
    def fix(self, pick):
        options = [{name: problems.value_at(d, pick)} for name, d in self.free_ranges().items()]
        self.fixed = [{}, *options][pick % (len(options) + 1)]
        self.study.sampler = self.wrapped(self.sampler)

    @precondition(lambda self: hasattr(self.problem.space["p0"], "high"))
    @rule(pick=PICKS, how=st.sampled_from(["lower part", "upper part", "wider"]))
    def change_a_range(self, pick, how):
        old = self.problem.space["p0"]
        cut, wider = problems.value_at(old, pick), old.high + 5 * (old.step or abs(old.high) + 1)
        ends = {"lower part": (old.low, cut), "upper part": (cut, old.high)}
        self.problem.space["p0"] = type(old)(*ends.get(how, (old.low, wider)), old.log, old.step)
        self.changed = True

    @rule(calls=st.integers(1, 400))
    def interrupt(self, calls):
        with self.listening():
            trial = self.study.ask()
            with machines.interrupted(calls):
                self.problem.suggest(trial)
            self.study._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)

    def free_ranges(self):
        """Those that do not depend on another parameter."""
        return {n: d for n, d in (self.problem.asked | self.problem.space).items() if n != "stop"}

    def copy_with(self, sampler):
        twin = optuna.create_study(directions=self.study.directions, sampler=sampler)
        for trial in self.stored():
            twin._storage.create_new_trial(twin._study_id, template_trial=trial)
        return twin

    def next_of(self, twin):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.problem.suggest(trial := twin.ask())
        return trial.params

    # What they are promised.

    def check_proposal(self, trial):
        queued = trial.system_attrs.get("fixed_params", {})
        ours = {n: d for n, d in trial.distributions.items() if n not in queued | self.fixed}
        for name, distribution in ours.items():
            value = trial.params[name]
            assert distribution._contains(distribution.to_internal_repr(value)), "out of range"
            assert isinstance(distribution, CategoricalDistribution) or math.isfinite(value)
            if problems.size(distribution) == math.inf and self.settings["boundary"] == "rebound":
                assert distribution.low < value < distribution.high, "a float is on its bound"
        earlier = [t.params for t in self.stored() if t.number != trial.number]
        cells = math.prod(map(problems.size, ours.values()))
        flat = not (self.problem.groups or self.changed)
        if cells == math.inf or (flat and cells > len(earlier)):
            assert trial.params not in earlier, "a point is repeated"
        restricted = queued or self.fixed or self.changed or self.problem.rule
        if self.problem.groups == {"branch"} and not restricted:
            assert trial.params not in self.in_known_branches(), "a point of a branch is repeated"
        if not queued and self.knows_a_legal_point(trial):
            assert self.verdict(trial) is not False, "forbidden, though a legal point is known"
        if queued == {"cols": 50} and not self.fixed and self.problem.rule is problems.area:
            assert self.verdict(trial), "the rule does not know a queued value"

    def in_known_branches(self):
        """The complete trials since the last new parameter, if a float leaves untried points."""
        firsts = {name: trial.number for trial in self.stored()[::-1] for name in trial.params}
        later = self.stored()[max(firsts.values()) + 1 :] if "gamma" in firsts else []
        return [trial.params for trial in later if trial.state == TrialState.COMPLETE]

    def verdict(self, trial):
        """The rule's answer on a whole trial, or the name that it missed."""
        try:
            return not self.problem.rule or bool(self.problem.rule(trial.params))
        except KeyError as error:
            return error.args[0]

    def knows_a_legal_point(self, trial):
        if self.problem.rule is problems.by_length:  # a dependent range is known only where seen
            return False
        if self.changed:  # trials outside the present ranges no longer count
            return False
        if self.contradicted:  # the rule may be asked about the wrong branch
            return False
        return any(
            other.state.is_finished()
            and other.params.keys() == trial.params.keys()
            and self.verdict(other) is True
            and all(other.params.get(name) == value for name, value in self.fixed.items())
            for other in self.stored()[-20:]
        )

    def check_warned_of(self, trial):
        if trial.state == TrialState.COMPLETE:
            verdict, said = self.verdict(trial), " ".join(self.warned)
            assert verdict or "`allowed` refuses" in said, "a forbidden point ran in silence"
            assert isinstance(verdict, bool) or repr(verdict) in said, "a silent KeyError"

    @invariant()
    def no_warning_is_false(self):
        assert not [text for text in self.warned if re.search("damaged|_func must", text)]
        for text in self.warned:
            if "`allowed`" in text and (number := re.search(r"in trial (\d+)", text)):
                verdict = self.verdict(self.stored()[int(number[1])])
                assert isinstance(verdict, str) if "KeyError" in text else not verdict, text

    @invariant()
    def records_are_plain_json(self):
        json.dumps(records(self.study)[-1:], allow_nan=False)

    @precondition(lambda self: len(self.study.directions) == 1)
    @rule()
    def recommendation_is_complete_and_feasible(self):
        complete = [trial for trial in self.stored() if trial.state == TrialState.COMPLETE]
        if any("constraints" in trial.system_attrs for trial in complete):
            unset = [0 if hasattr(optuna.Trial, "set_constraint") else 1]  # the host's own rule
            complete = [t for t in complete if t.system_attrs.get("constraints", unset)[0] <= 0]
        good = [trial.number for trial in complete if trial.value < math.inf]
        if good:
            assert recommend(self.study).number in good
        else:
            with pytest.raises(ValueError, match="complete, feasible"):
                recommend(self.study)


def test_generated_studies_keep_the_promises():
    machines.run(Studies, studies=12, steps=25)
