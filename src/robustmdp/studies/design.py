"""The keys that every study has. Their defaults are the paper's settings."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from robustmdp.studies.instances import BaseInstance

Method = Literal["lp", "cs", "qp", "pbs", "nbs", "exact"]
Count = Annotated[int, Field(ge=1)]
SampleSize = Annotated[int, Field(ge=1, le=100_000)]


class SettingError(ValueError):
    """A mistake that can be traced to one of a study's keys, and so to a line of config.yaml."""

    def __init__(self, key: str, message: object) -> None:
        super().__init__(str(message))
        self.keys = tuple(key.split("."))


def _as_list(values: Any) -> Any:
    return values if isinstance(values, list | tuple) else [values]


def _as_axis(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Sort, so that reordering a list changes no job."""
    if not values:
        raise ValueError("needs at least one value")
    if repeated := [value for value in values if values.count(value) > 1]:
        raise ValueError(f"lists {repeated[0]} more than once")
    return tuple(sorted(values, key=lambda value: (isinstance(value, str), value)))


Value = TypeVar("Value")
Axis = Annotated[tuple[Value, ...], BeforeValidator(_as_list), AfterValidator(_as_axis)]


class Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)


class SizeLimits(Block):
    """The most grid points in any one state that each method takes on."""

    lp: Count = 15_000
    cs: Count = 100_000_000
    extraction: Count = 100_000_000


class BatchName(NamedTuple):
    """A batch's wildcards. Its folder is `{family}/{axis}{capacity}`, as in poisson/C7 or poisson/size-3."""

    family: str
    axis: str
    capacity: str


class BaseStudy(Block):
    points: Axis[Annotated[int, Field(ge=2, le=100)]] = (3, 5, 10)
    methods: Axis[Method] = ("lp", "cs", "qp", "pbs", "nbs", "exact")
    seed: int = Field(default=0, ge=0)
    discount: float = Field(default=0.5, ge=0, lt=1)
    confidence: float = Field(default=0.95, gt=0, lt=1)
    tolerance: float = Field(default=1e-6, gt=0)
    max_iterations: Count = 1000
    time_limit: float = Field(default=600, gt=0)
    size_limits: SizeLimits = SizeLimits()

    @abstractmethod
    def batches(self) -> dict[BatchName, Sequence[BaseInstance]]:
        """The instances that each job handles, with no M yet."""
