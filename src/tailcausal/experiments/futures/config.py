"""The description of one market to analyse."""

from datetime import date
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from tailcausal.support.schemas import StrictModel, UserPath


class Market(StrictModel):
    """Where a market's bars are, and how to search them. Without any, the market is simulated."""

    label: str = Field(
        "Futures market", min_length=1, description="Names the data in each figure and table."
    )
    volumes: UserPath | None = Field(None, description="A table of volumes, one column a product.")
    contracts: UserPath | None = Field(
        None, description="A folder of <EXCHANGE>/<PRODUCT>/<CONTRACT>.csv files."
    )
    turnover: UserPath | None = Field(None, description="A table of turnover, shaped as `volumes`.")
    categories: UserPath | None = Field(
        None, description="A table with the columns product and category. Default: the paper's."
    )
    bars: Literal["intraday", "daily"] = Field(
        "intraday", description="Daily bars are neither aggregated nor normalised."
    )
    stamp: Literal["start", "end"] | None = Field(
        None, description="Which end of an intraday bar its time marks. For contracts: start."
    )
    start: date | None = Field(None, description="The first trading day used.")
    end: date | None = Field(None, description="The last trading day used.")
    exclude: tuple[str, ...] = Field((), description="Products to leave out.")
    method: str = Field("paper", description="The discovery method.")
    alpha: float | None = Field(None, gt=0, lt=1, description="Default: the method's own.")
    quantile: float | None = Field(
        None, gt=0, lt=1, description="Default: the method's own; for paper, lower if need be."
    )
    seed: int = Field(0, ge=0, lt=2**32, description="Seed of a simulated market.")

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.volumes and self.contracts:
            raise ValueError("A market has either volumes or contracts. Remove one.")
        if self.turnover and not self.volumes:
            raise ValueError("turnover goes with a table of volumes. Add volumes, or remove it.")
        if self.bars == "daily" and not self.volumes:
            raise ValueError("Daily bars come from a table. Add volumes, or remove bars.")
        if self.volumes and self.bars == "intraday" and not self.stamp:
            raise ValueError(
                "Say how the bars are timed: add stamp: start or stamp: end, or else bars: daily."
            )
        if self.simulated and (self.categories or self.start or self.end or self.exclude):
            raise ValueError("categories, start, end and exclude need volumes or contracts.")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them.")
        return self

    @property
    def simulated(self) -> bool:
        """Whether no data are configured."""
        return not (self.volumes or self.contracts)

    @property
    def title(self) -> str:
        """The label, which for a simulated market always says so."""
        if self.simulated and "simulated" not in self.label.lower():
            return f"{self.label} (simulated)"
        return self.label

    @property
    def inputs(self) -> list[Path]:
        """The files and folders that the analysis reads."""
        paths = [self.volumes, self.contracts, self.turnover, self.categories]
        return [path for path in paths if path]
