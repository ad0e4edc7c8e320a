"""Builds each of a study's models and reads its samples, so that a mistake is found before any job starts."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager

from robustmdp.studies.design import SettingError
from robustmdp.studies.own import loading
from robustmdp.studies.own.config import OwnStudy
from robustmdp.studies.own.instances import OwnInstance, takes_discount


def rehearse(study: OwnStudy) -> None:
    """Raise a CodeError for a mistake in the user's code, and a SettingError for any other."""
    with _blaming("model"):
        signature = inspect.signature(loading.find_function(study.model))
    names = {*study.parameters, *(["discount"] if takes_discount(study.model) else [])}
    try:
        signature.bind_partial(**dict.fromkeys(names))
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        function = f"{loading.split_reference(study.model)[1]}({', '.join(signature.parameters)})"
        raise SettingError(
            "parameters", f"{function} at {loading.definition(study.model)}: {error}"
        ) from None
    for instance in study.instances():
        _check_discount(instance)
        with _blaming("families"):
            instance.distribution()
        if study.samples:
            with _blaming("samples"):
                instance.samples(study.seed)
        else:
            with _blaming("true_mean"):
                instance.true_parameter()


def _check_discount(instance: OwnInstance) -> None:
    if (found := instance.build_model().discount) != instance.discount:
        raise SettingError(
            "discount",
            f"the study's is {instance.discount:g}, but {loading.definition(instance.model)} returns a model "
            f"with {found:g}. Let the function take `discount` and pass it on.",
        )


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except loading.CodeError:
        raise
    except (ValueError, OSError) as error:
        raise SettingError(key, error) from None
