"""The `experiments` block of a study's configuration."""

from pydantic import BaseModel, ConfigDict, Field, PositiveInt


class OutOfSample(BaseModel):
    """Policies fitted to a sample and scored under the true demand."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    capacity: int = Field(default=7, ge=1, description="The newsvendor's capacity.")
    sample_sizes: tuple[PositiveInt, ...] = Field(
        default=(5, 10, 50, 200), min_length=1, description="Observations for each state and action."
    )
    trials: int = Field(
        default=50,
        ge=0,
        description="Samples drawn at each size, taking the study's cost settings in turn; 0 for none.",
    )
    variance_ratio: float = Field(
        default=3.0, gt=1, description="Variance over mean of the overdispersed demand."
    )


class Experiments(BaseModel):
    """What a study computes with `exact` besides its own runs."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    repeated_seeds: int = Field(
        default=0, ge=0, description="Times the study is redrawn to give the verdicts their intervals."
    )
    out_of_sample: OutOfSample = OutOfSample()
