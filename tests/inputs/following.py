"""Reads a community as the commands do, and follows the choices that a refusal offers."""

import warnings

import numpy as np

from glvsim.api.loading import community_of
from glvsim.errors import InputError
from glvsim.inputs.questions import ARGUMENTS, PLACEHOLDERS

MOST_QUESTIONS = 4


def read(interactions, growth_rates=None, **conventions):
    """The names, and the matrices and the growth rates, each with a first axis of draws."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        community, _ = community_of(interactions, growth_rates, None, "logistic", 0, conventions)
    matrices = community.ensemble.stack
    matrices = community.ensemble.matrix[None] if matrices is None else matrices
    rates = community.rule.of_draws(np.arange(len(matrices)))
    if rates is None:
        rates = community.rule.draw(None, (len(matrices), len(community.names)))
    return community.names, matrices, rates


def is_right(found, case):
    names, matrices, rates = found
    if matrices.shape != case.matrices.shape or sorted(names) != sorted(case.labels):
        return False
    order = [names.index(name) for name in case.labels]
    return np.array_equal(matrices[:, order][:, :, order], case.matrices) and np.array_equal(
        rates[:, order], case.rates
    )


def answers_to(refusal):
    """The arguments of each choice, but for those with a value that the user must supply."""
    choices = [choice.settings for choice in getattr(refusal, "choices", []) if choice.settings]
    complete = [settings for settings in choices if not any(value in PLACEHOLDERS for value in settings.values())]
    return [{ARGUMENTS.get(key, key): value for key, value in settings.items()} for settings in complete]


def ends_of(arguments, questions=MOST_QUESTIONS):
    """Every community that is reached by answering each question in every way that it offers."""
    try:
        yield read(**arguments)
    except InputError as refusal:
        for answer in answers_to(refusal) if questions else []:
            yield from ends_of(arguments | answer, questions - 1)
