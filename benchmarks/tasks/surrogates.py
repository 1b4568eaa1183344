"""YAHPO Gym's surrogates (Pfisterer, Schneider and others, 2022; Apache licence 2.0).

`surrogates.json` has, for each family, the order of the network's inputs, the fidelities at their
full value, and the output columns. For each task it has the best known and the median loss.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from .base import Params, data
from .problem import Problem

FAMILIES = json.loads(Path(__file__).with_suffix(".json").read_text())
NAMES = [f"{family}/{task}" for family, facts in FAMILIES.items() for task in facts["tasks"]]
HOW = "a folder of YAHPO Gym's surrogates, filled as docs/method.md says under 'Data'"


def location() -> Path:
    return data("SWARM_SAMPLERS_YAHPO", "yahpo", HOW)


@cache
def _files(family: str):
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    home = location() / family
    return (
        onnxruntime.InferenceSession(str(home / "model.onnx"), options),
        json.loads((home / "config_space.json").read_text()),
        json.loads((home / "encoding.json").read_text()),
    )


def _distribution(parameter: dict):
    if "choices" in parameter:
        return CategoricalDistribution(parameter["choices"])
    kind = IntDistribution if parameter["type"].endswith("int") else FloatDistribution
    return kind(parameter["lower"], parameter["upper"], log=parameter["log"])


def _parents(condition: dict) -> dict[str, list]:
    parts = condition.get("conditions", [condition])
    return {part["parent"]: part.get("values") or [part["value"]] for part in parts}


@cache
def surrogate(name: str, fidelity: float = 1.0) -> Problem:
    """`fidelity` is the share of the epochs or of the rows."""
    family, instance = name.split("/")
    facts, (network, description, codes) = FAMILIES[family], _files(family)
    fixed = {facts["instance"]: instance, **facts["fixed"]}
    if "epoch" in fixed:
        fixed["epoch"] = round(fidelity * fixed["epoch"])
    else:
        fixed["trainsize"] *= fidelity

    def predict(params: Params) -> np.ndarray:
        given = fixed | params
        categories = [codes[key][given.get(key, "#na#")] for key in facts["x_cat"]]
        numbers = [given.get(key, 0) for key in facts["x_cont"]]
        inputs = {"x_cat": np.int32([categories]), "x_cont": np.float32([numbers])}
        return network.run(None, inputs)[0][0]

    def loss(params: Params) -> float:
        return facts["sign"] * float(predict(params)[facts["loss"]])

    def curve(params: Params) -> list[float]:
        epochs = np.rint(fixed["epoch"] * np.arange(1, 11) / 10)
        return [loss(params | {"epoch": epoch}) for epoch in epochs]

    parameters = [p for p in description["hyperparameters"] if p["name"] not in fixed]
    return Problem(
        {parameter["name"]: _distribution(parameter) for parameter in parameters},
        loss,
        *facts["tasks"][instance],
        conditions={rule["child"]: _parents(rule) for rule in description["conditions"]},
        curve=curve if "epoch" in fixed else None,
        seconds=lambda params: float(predict(params)[facts["seconds"]]),
    )
