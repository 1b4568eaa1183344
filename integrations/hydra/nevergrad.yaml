defaults:
  - _self_
  - override hydra/sweeper: nevergrad

rate: 0.01
layers: 2
activation: relu

hydra:
  sweeper:
    optim:
      optimizer: GuidedPSO
      budget: 40
      num_workers: 2
      seed: 0
    params:
      rate: tag(log, interval(1e-5, 1))
      layers: int(interval(1, 8))
      activation: choice(relu, tanh)
