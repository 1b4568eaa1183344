"""A Hydra application that either sweeper can tune, with the swarm named in a file.

python integrations/hydra/train.py --multirun --config-name nevergrad
python integrations/hydra/train.py --multirun --config-name optuna
"""

import math

import hydra

import swarm_samplers.nevergrad  # noqa: F401  (puts "GuidedPSO" in Nevergrad's registry)


# Hydra builds only the classes that it is told to trust. Nevergrad's sweeper needs no such list.
@hydra.main(config_path=".", execution_whitelist=["swarm_samplers.optuna.SwarmSampler"])
def train(config):
    """Stands in for a training, and returns its loss."""
    loss = abs(math.log10(config.rate) + 3.6) + abs(config.layers - 6) / 4
    return loss + (config.activation != "tanh")


if __name__ == "__main__":
    train()
