"""Calibrate a differential equation: find an epidemic's rates from noisy counts of the sick."""

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import odeint

import swarm_samplers

PEOPLE, DAYS = 1000, np.arange(0, 61, 2)
BOUNDS = {"infection rate": (0, 2), "recovery rate": (0, 1), "first cases": (1, 50)}


def sick(parameters, days):
    """By the SIR model."""
    infection, recovery, first = parameters

    def change(state, day):
        susceptible, infected = state
        new = infection * susceptible * infected / PEOPLE
        return -new, new - recovery * infected

    return odeint(change, [PEOPLE - first, first], days)[:, 1]


def squared_error(parameters, counts):
    return ((sick(parameters, DAYS) - counts) ** 2).sum()


if __name__ == "__main__":
    truth = 0.4, 0.12, 4
    counts = np.random.default_rng(0).poisson(sick(truth, DAYS))
    result = swarm_samplers.minimize(
        squared_error, list(BOUNDS.values()), args=(counts,), budget=300, seed=0
    )
    for name, found, true in zip(BOUNDS, result.x, truth, strict=True):
        print(f"{name}: {found:.3f} (the truth is {true})")

    figure, days = Figure(figsize=(6.4, 3.6), layout="constrained"), np.linspace(0, 60, 200)
    ax = figure.subplots()
    ax.plot(DAYS, counts, "o", color="0.4", markersize=4, label="Counts")
    ax.plot(days, sick(result.x, days), label=f"The fit, after {result.nfev} evaluations")
    ax.set(xlabel="Day", ylabel="People who are sick")
    ax.legend(frameon=False)
    figure.savefig("fit.png")
    print("The picture is in fit.png.")
