"""Optuna's own test cases for importance evaluators, which it ships from 5.0 on."""

import pytest

from swarm_samplers.optuna import SurrogateImportanceEvaluator

cases = pytest.importorskip("optuna.testing.pytest_importance")


class TestEvaluator(cases.BasicImportanceEvaluatorTestCase):
    @pytest.fixture
    def evaluator(self):
        return SurrogateImportanceEvaluator
