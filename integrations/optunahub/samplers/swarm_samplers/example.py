import optuna
import optunahub


def objective(trial: optuna.Trial) -> float:
    x = trial.suggest_float("x", -5, 5)
    depth = trial.suggest_int("depth", 1, 10)
    return abs(x - 2) + abs(depth - 7)


if __name__ == "__main__":
    # Until the package is in the registry, use `optunahub.load_local_module` with `registry_root`.
    module = optunahub.load_module("samplers/swarm_samplers")
    study = optuna.create_study(sampler=module.SwarmSampler(budget=50))
    study.optimize(objective, n_trials=50)
    print(study.best_params)
