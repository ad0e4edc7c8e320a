"""The typed definition of config.yaml. A study's defaults are the paper's settings."""

import re
from itertools import product
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from robustmdp.planning.settings import OrderJob, PlanJob
from robustmdp.studies.instances import Instance
from robustmdp.studies.paper.experiments.settings import Experiments

Family = Literal["binomial", "poisson"]
Method = Literal["lp", "cs", "qp", "pbs", "nbs", "exact"]
Cost = Annotated[float, Field(ge=0, le=1e9)]
Count = Annotated[int, Field(ge=1)]


def _as_list(values: Any) -> Any:
    return values if isinstance(values, list | tuple) else [values]


def _as_axis(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Sort, so that reordering a list changes no job."""
    if not values:
        raise ValueError("needs at least one value")
    if repeated := [value for value in values if values.count(value) > 1]:
        raise ValueError(f"lists {repeated[0]} more than once")
    return tuple(sorted(values))


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
        raise ValueError("a study's name is a lower-case letter, then such letters, digits, _ or -")
    return name


Value = TypeVar("Value")
Axis = Annotated[tuple[Value, ...], BeforeValidator(_as_list), AfterValidator(_as_axis)]


class _Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)


class SizeLimits(_Block):
    """The most grid points in any one state that each method takes on."""

    lp: Count = 15_000
    cs: Count = 100_000_000
    extraction: Count = 100_000_000


class Study(_Block):
    families: Axis[Family] = ("binomial", "poisson")
    capacities: Axis[Annotated[int, Field(ge=1, le=100)]] = (1, 2, 3, 7, 9, 14)
    points: Axis[Annotated[int, Field(ge=2, le=100)]] = (3, 5, 10)
    sample_sizes: Axis[Annotated[int, Field(ge=1, le=100_000)]] = (10, 50)
    prices: Axis[Cost] = (1, 5, 10)
    unit_costs: Axis[Cost] = (1, 5, 10)
    holding_costs: Axis[Cost] = (1, 5, 10)
    stockout_costs: Axis[Cost] = (1, 5, 10)
    methods: Axis[Method] = ("lp", "cs", "qp", "pbs", "nbs", "exact")
    seed: int = Field(default=0, ge=0)
    discount: float = Field(default=0.5, ge=0, lt=1)
    confidence: float = Field(default=0.95, gt=0, lt=1)
    tolerance: float = Field(default=1e-6, gt=0)
    max_iterations: Count = 1000
    time_limit: float = Field(default=600, gt=0)
    size_limits: SizeLimits = SizeLimits()
    experiments: Experiments = Experiments()

    @model_validator(mode="after")
    def _check_margin(self) -> Self:
        if not self.costs():
            raise ValueError(
                f"no price in {list(self.prices)} is above a unit cost in {list(self.unit_costs)}"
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

    def instances(self) -> list[Instance]:
        batches = product(self.families, self.capacities, self.points)
        return [instance for axes in batches for instance in self.batch(*axes)]


class Config(_Block):
    studies: dict[Annotated[str, AfterValidator(_check_name)], Study] = Field(min_length=1)
    plan: PlanJob | None = None
    order: OrderJob | None = None

    @property
    def default_study(self) -> str:
        return "paper" if "paper" in self.studies else next(iter(self.studies))
