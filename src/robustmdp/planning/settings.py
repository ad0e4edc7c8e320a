"""The settings of the commands: one definition for the library call, the command and `config.yaml`."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

MIN_PERIODS = 2
OUTPUT_FILES = ("summary.csv", "policy.csv", "backtest.csv", "report.html", "plan.json")

Money = Annotated[float, Field(ge=0, le=1e15)]


class Costs(BaseModel):
    """The settings that every command takes. Each description is the help text of the flag of that name."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    price: Money | None = Field(None, description="what one unit sells for")
    unit_cost: Money | None = Field(None, description="what one unit costs to buy")
    holding_cost: Money = Field(0.0, description="cost of each unit left at the end of a period")
    stockout_cost: Money = Field(0.0, description="flat cost of each period that ends with an empty shelf")
    backorder_cost: Money = Field(
        0.0, description="cost of each unit of demand not met, on top of the lost sale"
    )
    capacity: int | None = Field(None, ge=0, description="most units that fit in stock (default: no limit)")

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """Build the settings, or raise a ValueError that quotes each bad value on one line."""
        try:
            return cls(**values)
        except ValidationError as error:
            faults = (f"{fault['loc'][0]} = {fault['input']!r}: {fault['msg']}" for fault in error.errors())
            raise ValueError("; ".join(faults)) from None

    def overridden(self, own: Mapping[str, Any]) -> Self:
        """These settings, with a product's `own` values from the costs file in their place."""
        return self.checked(**{**dict(self), **own})


class Settings(Costs):
    """The settings of `plan`."""

    perishable: bool = Field(False, description="throw leftovers away at the end of each period")
    confidence: float = Field(0.95, gt=0, lt=1, description="how sure expected_profit_low should be")
    discount: float = Field(0.999, ge=0, lt=1, description="worth today of 1 received a period later")
    family: Literal["auto", "poisson", "negative_binomial"] = Field(
        "auto", description="demand distribution; auto chooses for each product"
    )
    recent: int | None = Field(None, ge=MIN_PERIODS, description="fit on only this many latest periods")


class PlanJob(Settings):
    """The `plan` block of `config.yaml`. `reading` holds the options that say how to read the file."""

    sales: Path
    costs: Path | None = None
    out: Path = Path("reports/plan")
    reading: dict[str, str] = Field(default_factory=dict)

    @field_validator("reading")
    @classmethod
    def _check_reading(cls, options: dict[str, str]) -> dict[str, str]:
        from robustmdp.planning.reading import ReadOptions

        allowed = [option.name for option in fields(ReadOptions)]
        if unknown := sorted(set(options) - set(allowed)):
            raise ValueError(f"unknown key {unknown[0]}. Allowed: {', '.join(allowed)}")
        ReadOptions(**options)
        return options

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        if self.costs is None and (self.price is None or self.unit_cost is None):
            raise ValueError("give price and unit_cost, or costs with a file that has them per product")
        return self

    def options(self) -> dict[str, Any]:
        """The keyword options of `plan`."""
        return {**self.model_dump(include=set(Settings.model_fields)), **self.reading}
