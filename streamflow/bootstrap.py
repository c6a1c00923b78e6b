"""The multisite hybrid moving block bootstrap, after Srinivas and Srinivasan (2005)."""

import numpy as np

from streamflow import limits
from streamflow.errors import InputError
from streamflow.record import FlowRecord

ROUNDING_HM3 = 1e-9  # a zero flow can be rebuilt this far below zero, and is not counted as clipped


class Bootstrap:
    """A periodic lag-1 model of a record, whose residuals are redrawn in blocks of water years.

    With z the flow standardised by site and month m, z[t] = lag1[m] z[t-1] + residual[t].
    With `wrap`, a block may run from the record's end into its start, so that every year is
    drawn equally often.
    """

    def __init__(self, record: FlowRecord, block_years: int = 4, wrap: bool = False) -> None:
        limits.check(block_years=block_years)
        if record.years <= block_years:
            raise InputError(
                f"The flow record is too short for synthetic flows: it runs from "
                f"{record.months[0]} to {record.months[-1]}, and blocks of {block_years} need at "
                f"least {block_years + 1} whole water years, not {record.years}. "
                "Give a longer record or a smaller block_years."
            )
        self.record, self.block_years, self.wrap = record, block_years, wrap
        flows = np.asarray(record.volumes_hm3, dtype=float)
        # The mean of equal numbers can differ from them in the last digit.
        constant = np.ptp(flows, axis=0) == 0
        self.mean_hm3 = np.where(constant, flows[0], flows.mean(axis=0))
        self.std_hm3 = np.where(constant, 0.0, flows.std(axis=0))
        z = (flows - self.mean_hm3) / np.where(self.std_hm3 > 0, self.std_hm3, 1.0)
        # The month before the record is taken at its mean.
        before = np.roll(z.reshape(-1, len(record.sites)), 1, axis=0).reshape(z.shape)
        before[0, 0] = 0.0
        self.lag1 = (z * before).mean(axis=0)
        self.residuals = z - self.lag1 * before
        self.floor_hm3 = np.where((flows < 0).any(axis=(0, 1)), -np.inf, 0.0)

        # The model is linear, so a year is the response to its own residuals plus a fading share
        # of the month before it. Working both out here leaves one step a year for each draw.
        self._fading = np.cumprod(self.lag1, axis=0)
        self._response = self.residuals.copy()
        for month in range(1, 12):
            self._response[:, month] += self.lag1[month] * self._response[:, month - 1]

    def draw(self, seed: int, k: int, years: int) -> np.ndarray:
        """The record's years (from 0) whose residuals make realization k, warm-up block first."""
        limits.check(years=years)
        limits.check_seed(seed)
        if not limits.is_whole(k) or k < 0:
            raise InputError(f"Realizations are numbered 0, 1, 2 and so on, not {k!r}.")
        length, held = self.block_years, self.record.years
        choices = held if self.wrap else held - length + 1
        random = np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=(int(k),)))
        # One number a block, so that a longer realization starts with the shorter one.
        starts = (random.random(1 + -(-years // length)) * choices).astype(int)
        return ((starts[:, None] + np.arange(length)) % held).ravel()[: length + years]

    def rebuild(self, order: np.ndarray) -> np.ndarray:
        """Volumes in hm3, before clipping, from the residuals of the given years in turn."""
        z = self._response[order]
        for year in range(1, len(z)):
            z[year] += self._fading * z[year - 1, -1]
        return self.mean_hm3 + self.std_hm3 * z

    def unclipped(self, seed: int, k: int, years: int) -> np.ndarray:
        """Realization k in hm3, shaped (year, month, site), with its negative flows left in."""
        return self.rebuild(self.draw(seed, k, years))[self.block_years :]

    def clip(self, volumes_hm3: np.ndarray) -> np.ndarray:
        """Raise negative flows to zero at the sites whose record has none."""
        return np.maximum(volumes_hm3, self.floor_hm3)

    def realization(self, seed: int, k: int, years: int) -> FlowRecord:
        """Synthetic record k (from 0), dated from the water year after the record."""
        volumes = self.clip(self.unclipped(seed, k, years))
        record = self.record
        return FlowRecord(record.sites, volumes, record.last_year + 1, record.start_month)
