"""Hugging Face's `Trainer.hyperparameter_search` hands its keywords on to `optuna.create_study`."""

import tempfile

import torch
from transformers import BertConfig, BertForSequenceClassification, Trainer, TrainingArguments

from swarm_samplers.optuna import SwarmSampler


def sentences(count, seed):
    """Random words, labelled by whether most of them are from the vocabulary's second half."""
    words = torch.randint(16, (count, 7), generator=torch.Generator().manual_seed(seed))
    return [{"input_ids": row, "labels": int((row >= 8).sum() > 3)} for row in words]


def model():
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1}
    config = BertConfig(vocab_size=16, num_attention_heads=2, initializer_range=0.2, **sizes)
    return BertForSequenceClassification(config)


def space(trial):
    return {
        "learning_rate": trial.suggest_float("learning_rate", 1e-5, 1, log=True),
        "per_device_train_batch_size": trial.suggest_categorical(
            "per_device_train_batch_size", [16, 32, 64]
        ),
    }


def tune(trials=15, **study):
    with tempfile.TemporaryDirectory() as folder:
        arguments = TrainingArguments(
            folder, eval_strategy="epoch", save_strategy="no", report_to="none", disable_tqdm=True
        )
        trainer = Trainer(
            model_init=model,
            args=arguments,
            train_dataset=sentences(512, seed=0),
            eval_dataset=sentences(128, seed=1),
        )
        return trainer.hyperparameter_search(
            space, n_trials=trials, backend="optuna", sampler=SwarmSampler(seed=0), **study
        )


if __name__ == "__main__":
    print(tune())
