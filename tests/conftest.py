import optuna
import pytest
from hypothesis import settings

from swarm_samplers.algorithms.names import ALGORITHMS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
optuna.logging.set_verbosity(optuna.logging.ERROR)

VARIANTS = ["GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"]


@pytest.fixture(params=list(ALGORITHMS))
def name(request):
    """Each algorithm in the table."""
    return request.param


@pytest.fixture(params=[*ALGORITHMS, *(f"{variant}-guided" for variant in VARIANTS)])
def method(request):
    """The keywords that select each algorithm, and each of the four variants with the guide."""
    algorithm, _, guided = request.param.partition("-")
    return {"algorithm": algorithm, "guided": bool(guided)}
