defaults:
  - _self_
  - override hydra/sweeper: optuna
  - override hydra/sweeper/sampler: swarm

rate: 0.01
layers: 2
activation: relu

hydra:
  sweeper:
    direction: minimize
    n_trials: 40
    n_jobs: 2
    params:
      rate: tag(log, interval(1e-5, 1))
      layers: int(interval(1, 8))
      activation: choice(relu, tanh)
