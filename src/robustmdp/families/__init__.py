"""Parametric distributions of the exogenous variable, and their estimates."""

from robustmdp.families.base import Family, Fit, Recurrence, ScalarFamily
from robustmdp.families.binomial import Binomial
from robustmdp.families.negative_binomial import NegativeBinomial
from robustmdp.families.poisson import Poisson

__all__ = ["Binomial", "Family", "Fit", "NegativeBinomial", "Poisson", "Recurrence", "ScalarFamily"]
