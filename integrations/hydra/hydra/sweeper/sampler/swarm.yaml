_target_: swarm_samplers.optuna.SwarmSampler
seed: 0
