"""Optuna's own test cases for samplers, which it ships from 4.8 on."""

import pytest

from swarm_samplers.optuna import SwarmSampler

cases = pytest.importorskip("optuna.testing.pytest_samplers")


class TestSampler(
    cases.BasicSamplerTestCase, cases.RelativeSamplerTestCase, cases.MultiObjectiveSamplerTestCase
):
    @pytest.fixture
    def sampler(self, method):
        return lambda: SwarmSampler(**method)
