"""The papers' test functions in their standard forms, on rows of points."""

import numpy as np


def sphere(x):
    return np.einsum("ij,ij->i", x, x)


def rosenbrock(x):
    return sphere(10 * (x[:, 1:] - x[:, :-1] ** 2)) + sphere(x[:, :-1] - 1)


def rastrigin(x):
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)


def griewank(x):
    return sphere(x) / 4000 - np.cos(x / np.sqrt(np.arange(1, x.shape[1] + 1))).prod(axis=1) + 1


def ackley(x):
    bowl = -20 * np.exp(-0.2 * np.sqrt(sphere(x) / x.shape[1]))
    return bowl - np.exp(np.cos(2 * np.pi * x).mean(axis=1)) + 20 + np.e


def schaffer(x):
    return 0.5 + (np.sin(np.sqrt(sphere(x))) ** 2 - 0.5) / (1 + 0.001 * sphere(x)) ** 2


def step(x):
    return np.floor(x).sum(axis=1)


def onemax(x):
    return (x < 0).sum(axis=1)
