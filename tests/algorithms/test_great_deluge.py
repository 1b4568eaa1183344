import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from swarm_samplers import GreatDelugeMPSO, Swarm, minimize

from .handmade import ALL, Constant, state_of

K = 0.7298437881


def level_after(algorithm, state):
    state.shared = algorithm.begin(state, Constant())
    return state.shared["level"]


@pytest.mark.parametrize(("progress", "level"), [(0, 30), (0.4, 20), (0.6, 10)])
def test_scale_free_level_is_a_falling_rank(progress, level):
    losses = [90, 80, 70, 60, 50, 40, 30, 20, 10]
    state = state_of(GreatDelugeMPSO(), range(9), best_loss=losses, progress=progress)
    assert level_after(GreatDelugeMPSO(), state) == level


def test_absolute_level_starts_at_the_best_and_falls_by_up():
    algorithm = GreatDelugeMPSO(up=0.25)
    state = state_of(algorithm, [0, 1], best_loss=[7, 3])
    assert [level_after(algorithm, state) for _ in range(3)] == [3, 2.75, 2.5]


@pytest.mark.parametrize(("loss", "own"), [(4, 0.1), (6, 0.3)])
def test_a_worse_point_becomes_p_only_below_the_level(loss, own):
    algorithm = GreatDelugeMPSO(up=1)
    state = state_of(algorithm, [0.5, 0.1], best=[0.5, 0.3], loss=[0, loss], shared={"level": 5})
    level_after(algorithm, state)
    velocity = algorithm.move(state, ALL, Constant()).velocity[1, 0]
    assert velocity == pytest.approx(K * 0.5 * (1.3 * (own - 0.1) + 2.8 * 0.4))


def test_g_stays_the_best_ever_when_its_owner_accepts_a_worse_point():
    algorithm = GreatDelugeMPSO(up=0)
    state = state_of(algorithm, [0.1, 0], best=[0.5, 0], loss=[2, 9], shared={"level": 5})
    level_after(algorithm, state)
    move = algorithm.move(state, ALL, Constant())
    assert move.memory["held_loss"][0] == 2
    assert_allclose(move.velocity[:, 0], K * 1.4 * np.array([0.4, 0.5]))


def test_the_level_never_rises():
    swarm, levels = Swarm([(-5, 5)] * 5, "GreatDelugeMPSO", budget=2000, swarm_size=20, seed=0), []
    for _ in range(100):
        swarm.tell_generation(((swarm.ask_generation() - 1) ** 2).sum(axis=1))
        levels.append(swarm._generations.state.shared.get("level", np.inf))
    assert levels == sorted(levels, reverse=True)
    assert levels[-1] < 1e-3 * levels[1]


@pytest.mark.parametrize("change", [lambda f: f * 1000, lambda f: f / 1000, lambda f: f + 100])
def test_scale_free_level_ignores_the_unit_of_the_loss(change):
    def found(change, seed):
        return minimize(
            lambda x: change(((x - 1) ** 2).sum(axis=1)),
            [(-5.12, 5.12)] * 5,
            algorithm=GreatDelugeMPSO(cognitive=2.8, social=1.3, quantile=0.5),
            swarm_size=20,
            budget=20 * 51,
            seed=seed,
            vectorized=True,
        ).x

    for seed in range(5):
        assert_array_equal(found(change, seed), found(lambda f: f, seed))


def test_a_rank_above_the_last_level_does_not_raise_it():
    state = state_of(GreatDelugeMPSO(), range(3), best_loss=[7, 8, 9], shared={"level": 2})
    assert level_after(GreatDelugeMPSO(), state) == 2


def test_the_level_starts_where_it_is_told_to():
    algorithm = GreatDelugeMPSO(up=0.25, start_level=-1)
    state = state_of(algorithm, [0, 1], best_loss=[7, 3])
    assert [level_after(algorithm, state) for _ in range(2)] == [-1, -1.25]


@pytest.mark.parametrize(
    ("acceptance", "losses", "level", "own", "g"),
    [  # Before: f(p) = 5 and 8 at 0.5 and 0.3, f(g) = 5 at 0.5. The latest points are 0.2 and 0.1.
        ("text", [9, 4], 6, [0.5, 0.1], 0.1),
        ("text", [9, 4], 3, [0.5, 0.1], 0.5),  # above the level: a new p, but no new g
        ("pseudo-code", [9, 7], 9, [0.5, 0.3], 0.5),  # better than p, but not than g
        ("pseudo-code", [9, 4], 9, [0.5, 0.1], 0.5),  # once it is p, it does not beat p
        ("pseudo-code", [4, 7], 9, [0.2, 0.3], 0.2),  # the other particle's point refreshes g
        ("pseudo-code", [4, 7], 6, [0.2, 0.3], 0.5),  # unless it is above the level
    ],
)
def test_the_other_readings(acceptance, losses, level, own, g):
    algorithm, before = GreatDelugeMPSO(up=0, acceptance=acceptance), np.array([5.0, 8])
    best = np.where(losses < before, [0.2, 0.1], [0.5, 0.3])
    state = state_of(algorithm, [0.2, 0.1], best, np.minimum(before, losses), loss=losses)
    state.memory = {"held": np.array([[0.5], [0.3]]), "held_loss": before}
    state.memory |= {"g": np.full((2, 1), 0.5), "g_loss": np.full(2, 5.0)}
    state.shared = {"previous_level": level}
    pulls = 1.3 * (np.array(own) - [0.2, 0.1]) + 2.8 * (g - np.array([0.2, 0.1]))
    assert_allclose(algorithm.move(state, ALL, Constant()).velocity[:, 0], K * 0.5 * pulls)
