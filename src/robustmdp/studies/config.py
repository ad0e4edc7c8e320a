"""The typed definition of config.yaml. A study's defaults are the paper's settings."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from robustmdp.planning.settings import OrderJob, PlanJob
from robustmdp.studies.design import Axis, BaseStudy, BatchName, Block, SampleSize, SettingError, SizeLimits
from robustmdp.studies.instances import BaseInstance, Instance
from robustmdp.studies.own.config import OwnStudy
from robustmdp.studies.paper.experiments.settings import Experiments

__all__ = ["Config", "OwnStudy", "SizeLimits", "Study"]

Family = Literal["binomial", "poisson"]
Cost = Annotated[float, Field(ge=0, le=1e9)]


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
        raise ValueError("a study's name is a lower-case letter, then such letters, digits, _ or -")
    return name


class _NewsvendorAxes(Block):
    families: Axis[Family] = ("binomial", "poisson")
    capacities: Axis[Annotated[int, Field(ge=1, le=100)]] = (1, 2, 3, 7, 9, 14)
    sample_sizes: Axis[SampleSize] = (10, 50)
    prices: Axis[Cost] = (1, 5, 10)
    unit_costs: Axis[Cost] = (1, 5, 10)
    holding_costs: Axis[Cost] = (1, 5, 10)
    stockout_costs: Axis[Cost] = (1, 5, 10)


class Study(BaseStudy, _NewsvendorAxes):
    """A study of the newsvendor, whose report is set beside the paper."""

    experiments: Experiments = Experiments()

    @model_validator(mode="after")
    def _check_margin(self) -> Self:
        if not self.costs():
            raise SettingError(
                "prices", f"no price in {list(self.prices)} is above a unit cost in {list(self.unit_costs)}"
            )
        return self

    def costs(self) -> list[tuple[float, float, float, float]]:
        """Every (price, unit cost, holding cost, stockout cost) whose price is above its unit cost."""
        combinations = product(self.prices, self.unit_costs, self.holding_costs, self.stockout_costs)
        return [costs for costs in combinations if costs[0] > costs[1]]

    def batch(self, family: str, capacity: int, points: int | None = None) -> list[Instance]:
        """The instances that one job handles."""
        combinations = product(self.sample_sizes, self.costs())
        return [Instance(family, capacity, points, size, *costs) for size, costs in combinations]

    def batches(self) -> dict[BatchName, Sequence[BaseInstance]]:
        return {
            BatchName(family, "C", str(capacity)): self.batch(family, capacity)
            for family, capacity in product(self.families, self.capacities)
        }

    def instances(self) -> list[Instance]:
        batches = product(self.families, self.capacities, self.points)
        return [instance for axes in batches for instance in self.batch(*axes)]


def _kind(block: Any) -> str:
    """`parameters` counts too, so that a misspelt or missing `model` is reported as that."""
    own = isinstance(block, OwnStudy) or (isinstance(block, Mapping) and {"model", "parameters"} & set(block))
    return "own" if own else "newsvendor"


AnyStudy = Annotated[
    Annotated[Study, Tag("newsvendor")] | Annotated[OwnStudy, Tag("own")], Discriminator(_kind)
]


class Config(Block):
    studies: dict[Annotated[str, AfterValidator(_check_name)], AnyStudy] = Field(min_length=1)
    plan: PlanJob | None = None
    order: OrderJob | None = None

    @property
    def default_study(self) -> str:
        return "paper" if "paper" in self.studies else next(iter(self.studies))
