"""Small forms of the checks that `make papers` runs in full."""

import numpy as np
import pytest

from benchmarks.papers import classic, deluge, inertia, quantum
from benchmarks.papers.lab import Case, run
from swarm_samplers import (
    AQPSO,
    GCPSO,
    QPSO,
    BinaryPSO,
    ConstrictionPSO,
    GoldenRatioPSO,
    GreatDelugeMPSO,
    StandardPSO,
)

pytestmark = pytest.mark.slow


def results(case, algorithm, runs=3, boundary="clip"):
    return np.array([run((case, algorithm, boundary, seed)) for seed in range(runs)])


def median(*args):
    return np.median(results(*args))


def test_golden_ratio_on_the_sphere():
    case = Case("sphere", 10, 500, 16, 1000)
    assert median(case, GoldenRatioPSO(), 5) < min(1e-50, median(case, StandardPSO(), 5))


def test_the_sphere_row_of_the_inertia_table():
    case, published = next(iter(inertia.PAPER.items()))
    means = [results(case, rule, 3, mode).mean() for rule, mode in inertia.COLUMNS.values()]
    assert means == pytest.approx(published, rel=0.25)
    assert means[1] < means[2] and means[3] < means[4]


def test_great_deluge():
    sphere, _, ackley, step = list(deluge.PAPER)[:4]
    assert results(sphere, GreatDelugeMPSO(), 2).mean() < 1e-86
    assert median(ackley._replace(iterations=1500), GreatDelugeMPSO(), 5) < 1e-13
    assert median(step._replace(iterations=500), GreatDelugeMPSO(), 5) == -60


@pytest.mark.parametrize("algorithm", [QPSO(), AQPSO()])
def test_quantum(algorithm):
    sphere, rastrigin, griewank, ackley, _ = quantum.PAPER
    assert results(rastrigin, algorithm, 6).mean() == pytest.approx(23, rel=0.25)
    for case, bar in (sphere, 1e-20), (ackley, 1e-9), (griewank, 0.02):
        assert median(case, algorithm) < bar


def test_fans_limit_beats_the_fixed_one():
    _, fixed, fan, *_ = classic.RULES.values()
    assert all(median(case, fan) < median(case, fixed) for case in classic.CASES)


def test_the_ring_is_slower_and_surer():
    sphere, ackley, ring = classic.CASES[0], classic.CASES[-1], ConstrictionPSO(topology="ring")
    assert median(sphere, ring) > median(sphere, ConstrictionPSO())
    assert median(ackley, ring, 7) < median(ackley, ConstrictionPSO(), 7)


def test_binary_solves_onemax():
    assert median(Case("onemax", 100, 1, 30, 300), BinaryPSO()) == 0


def test_gcpso_does_not_stall_with_two_particles():
    case = Case("sphere", 10, 100, 2, 2000)
    assert median(case, GCPSO()) < 1e-15
    assert median(case, ConstrictionPSO()) > 1
