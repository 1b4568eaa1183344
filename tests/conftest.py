import optuna
import pytest
from hypothesis import settings

from swarm_samplers.algorithms.names import ALGORITHMS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
optuna.logging.set_verbosity(optuna.logging.ERROR)

VARIANTS = ["GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"]


def _case(method):
    """`make test` runs the default and one plain swarm. The other rules share their code."""
    quick = method in ("GuidedPSO", "GreatDelugeMPSO")
    return pytest.param(method, marks=[] if quick else pytest.mark.slow)


@pytest.fixture(params=[_case(name) for name in ALGORITHMS])
def name(request):
    """Each algorithm in the table."""
    return request.param


@pytest.fixture(params=[_case(name) for name in [*ALGORITHMS, *(f"{v}-guided" for v in VARIANTS)]])
def method(request):
    """The keywords that select each algorithm, and each of the four variants with the guide."""
    algorithm, _, guided = request.param.partition("-")
    return {"algorithm": algorithm, "guided": bool(guided)}


@pytest.fixture(params=[_case(name) for name in ["GuidedPSO", "GreatDelugeMPSO", "AQPSO"]])
def family(request):
    """The default, a rule with a velocity and one without, for code that all algorithms share."""
    return {"algorithm": request.param}
