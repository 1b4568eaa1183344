"""Optuna's gRPC proxy does not keep the order of a trial's parameters."""

import optuna
import pytest

from .studies import distinct, eventful, points, run


@pytest.fixture
def proxy():
    pytest.importorskip("grpc")
    servers = pytest.importorskip("optuna.storages._grpc.server")  # Optuna 4.2 and later
    server = servers.make_server(optuna.storages.InMemoryStorage(), "127.0.0.1", 0)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    yield optuna.storages.GrpcStorageProxy(host="127.0.0.1", port=port)
    server.stop(None).wait()


def narrowing(trial):
    widths = [5]
    for name in "first", "second", "third", "fourth":
        widths.append(trial.suggest_int(name, 1, widths[-1]))
    return sum(abs(width - best) for width, best in zip(widths[1:], (4, 3, 3, 1), strict=True))


def test_a_chain_of_dependent_ranges_causes_no_repeat(family, proxy):
    study = run(family, narrowing, 45, study=optuna.create_study(storage=proxy))
    # A plain swarm may repeat a point while the first trials are still showing the ranges.
    assert distinct(study) >= (45 if family["algorithm"] == "GuidedPSO" else 44)
    assert points(study) == points(run(family, narrowing, 45))


def test_a_new_sampler_for_each_trial_gives_the_points_of_one_run_in_memory(proxy):
    study = optuna.create_study(storage=proxy)
    for _ in range(25):
        run({}, eventful, 1, study=study)
    assert points(study) == points(run({}, eventful, 25))
