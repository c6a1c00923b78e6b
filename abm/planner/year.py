"""The limits of one year, or of what is left of it."""

from functools import cached_property

import numpy as np

from abm import spells
from abm.basin import Basin
from abm.planner import storage
from abm.planner.conditions import Conditions
from abm.planner.scales import Scales
from abm.planner.storage import StorageYear
from abm.planner.usual_spell import TRICKLE_HM3
from abm.planner.worth import Worth

# A limit counts as kept within this share of the water scale.
FEASIBLE = 1e-7
# Steps aim at most this share inside a well group's year. Eked spells lie further inside.
INSIDE = 1e-5
# Where energy is free, the wells still come after the dam: in money scales per water scale.
FREE_PUMPING_TOLL = 1e-4
# See `Year`. Above 1, so that no spell is planned only for the seepage that it saves.
SEEPAGE_CHARGE = 1.25
TRICKLE, NO_RELEASE = np.full(12, TRICKLE_HM3), np.zeros(12)


class Year:
    """Volumes are what is left from `month` on.

    Spells that close or lower the canals also save seepage. If that saving counted toward the
    allocation, a district would gain by having too little storage, since spells are planned only
    then. So a year is `charged` for that seepage all the same, unless sown crops are `at_risk`. A
    basin with orchards never is: trees must not go short beside an unused allocation.
    """

    def __init__(
        self, basin: Basin, scales: Scales, worth: Worth, known: Conditions, at_risk: bool = False
    ) -> None:
        self.basin, self.scales, self.worth, self.known = basin, scales, worth, known
        self.lift_m, self.land_ha = known.lift_m, basin.irrigable_ha
        self.at_risk = at_risk
        exempt = at_risk or len(scales.orchards) or not basin.has_wetted_beds
        self.charged = 0.0 if exempt else SEEPAGE_CHARGE
        self.tolerance_hm3 = FEASIBLE * scales.water_hm3
        free = worth.cost_per_hm3_m == 0
        self.toll_per_hm3 = FREE_PUMPING_TOLL * free * scales.money / scales.water_hm3
        self.no_transfers = self.floor_hm3 = np.zeros((12, len(basin.reservoirs)))
        self._crops()
        self._releases()
        self._wells()
        if known.past:
            self._take_off_the_past()
        self.has_dams = known.storage_hm3 is not None
        if self.has_dams:
            self._reservoirs()

    def _crops(self) -> None:
        basin, standing = self.basin, self.known.standing_ha
        crops, none = basin.crops, np.zeros(len(basin.crops))
        self.month, self.water_hm3_ha = 0, basin.water_hm3_ha
        self.trickle_hm3 = TRICKLE
        self.least_ha, self.most_ha = none, crops["max_area_ha"].copy()
        self.minimum_ha, self.short_hm3 = crops["min_area_ha"].copy(), none
        self.dry_discount = self.scales.dry_discount
        self.standing_ha = none if standing is None else standing
        self.per_ha = self.worth.per_ha(standing)
        self.earlier = np.zeros(basin.row_width)

    def _releases(self) -> None:
        basin, district, given = self.basin, self.basin.scenario.district, self.known.given_hm3
        # Every limit is cut to what no plan can reach, which keeps the problem in scale.
        ample, annual = 100 * self.scales.water_hm3, district.max_annual_release_hm3
        self.limit_hm3 = min(self.known.limit_hm3, ample if annual is None else annual, ample)
        self.min_release_hm3 = basin.min_release_hm3
        self.max_release_hm3 = np.minimum(basin.max_release_hm3, ample)
        self.min_annual_hm3 = district.min_annual_release_hm3
        if given is not None:
            free = np.isnan(given[:12])
            self.min_release_hm3 = np.where(free, 0.0, given[:12])
            self.max_release_hm3 = np.where(free, ample, given[:12])
            self.limit_hm3 = self.min_annual_hm3 = float(given[12])
        self._has_minimum = self.min_annual_hm3 > 0 or any(self.min_release_hm3.tolist())

    def _wells(self) -> None:
        known, pumping, rated = (
            self.known,
            self.basin.scenario.pumping,
            self.basin.group_capacity_hm3,
        )
        yearly, monthly = known.yearly_wells_hm3, known.monthly_wells_hm3
        self.wells_hm3 = rated if yearly is None else yearly
        self.monthly_wells_hm3 = rated * pumping.peak_month_share if monthly is None else monthly
        legal = np.inf if pumping.annual_cap_hm3 is None else pumping.annual_cap_hm3
        self.cap_hm3 = min(known.pumping_cap_hm3, legal, 100 * self.scales.water_hm3)
        self.base_hm3 = min(pumping.base_hm3, self.cap_hm3)

    def _take_off_the_past(self) -> None:
        past = self.known.past
        assert past is not None
        self.month, self.earlier, self.short_hm3 = past.month, past.row, past.short_hm3
        to_come = np.arange(12) >= past.month
        self.water_hm3_ha = self.water_hm3_ha * to_come[:, None]
        self.trickle_hm3 = self.trickle_hm3 * to_come
        self.least_ha = past.area_ha * past.sown
        self.most_ha = np.where(past.sown, past.area_ha, self.most_ha)
        self.minimum_ha = self.minimum_ha * ~past.sown
        self.per_ha = self.per_ha.copy()
        self.per_ha[-1, past.sown] = 0.0
        self.standing_ha, self.dry_discount = self.least_ha, self.dry_discount * ~past.sown
        self.land_ha = max(self.land_ha, (self.basin.occupies @ self.least_ha).max()) * (1 + 1e-8)
        self.limit_hm3 = max(self.limit_hm3 - past.released_hm3, 0.0)
        self.min_annual_hm3 = max(self.min_annual_hm3 - past.released_hm3, 0.0)
        self.min_release_hm3 = self.min_release_hm3 * to_come
        pumped = past.row[spells.PUMPED : spells.PUMPED + len(self.wells_hm3)]
        self.wells_hm3, total = np.maximum(self.wells_hm3 - pumped, 0), float(pumped.sum())
        self.cap_hm3, self.base_hm3 = max(self.cap_hm3 - total, 0), max(self.base_hm3 - total, 0)

    def _reservoirs(self) -> None:
        """The other users and minimum storage come first: the district may leave none of them
        worse off than it would be if the district took nothing."""
        known = self.known
        self.reservoirs = self.basin.reservoirs if known.reservoirs is None else known.reservoirs
        self._idle = self.dispatch(self.no_transfers, NO_RELEASE)
        ends, minimum = self._idle[0][0], self.reservoirs["min_storage_hm3"].T
        self.floor_hm3 = np.minimum(ends, minimum, order="C")
        outlet = zip(
            ends[self.month :, -1].tolist(), minimum[self.month :, -1].tolist(), strict=True
        )
        if any(end <= least for end, least in outlet):
            shut = storage.closed_months(self.reservoirs, self.month, self.idle, self.tolerance_hm3)
            self.max_release_hm3[shut] = 0.0

    @cached_property
    def idle(self) -> StorageYear:
        """The reservoirs' year if the district took nothing."""
        return StorageYear(*self._idle[0], *self._idle[1])

    @cached_property
    def ceiling_hm3(self) -> np.ndarray:
        return storage.ceiling_hm3(self.reservoirs, self.idle, self.tolerance_hm3)

    def overdraft_hm3(self, transfer_hm3: np.ndarray, release_hm3: np.ndarray) -> float:
        """Water that these releases count on and the reservoirs do not have."""
        return self.overdraft_of(self.dispatch(transfer_hm3, release_hm3))

    def overdraft_of(self, dispatched: tuple[np.ndarray, np.ndarray]) -> float:
        return storage.overdraft_hm3(*dispatched, self._idle[0], self.floor_hm3)

    def dispatch(self, transfer: np.ndarray, release: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The reservoirs' year under these orders: the two halves of a `StorageYear`."""
        start, inflow = self.known.storage_hm3, self.known.inflow_hm3
        assert start is not None and inflow is not None
        return storage.foresee(
            self.reservoirs, self.month, start, inflow, transfer, self.floor_hm3, release
        )

    def missing_release_hm3(self, release_hm3: np.ndarray) -> float:
        """What these releases lack of the monthly minimums, and of the yearly one."""
        if not self._has_minimum:
            return 0.0
        monthly = np.maximum(self.min_release_hm3 - release_hm3, 0).sum()
        return float(monthly + max(self.min_annual_hm3 - release_hm3.sum(), 0))

    @cached_property
    def growing(self) -> np.ndarray:
        """By month: whether a crop could need water."""
        return self.water_hm3_ha.dot(self.most_ha) > 0

    @property
    def may_run_dry(self) -> bool:
        """Whether to plan dry spells. Until crops stand, it is better to sow less."""
        return self.at_risk or any(self.least_ha.tolist())

    @cached_property
    def on_call_hm3(self) -> tuple[np.ndarray, np.ndarray]:
        """What each well group gives at most in a month and in the year, outside usual spells."""
        usable, total = self.basin.usable_share * self.known.on_call, float(self.wells_hm3.sum())
        allowed = min(self.cap_hm3 / total, 1.0) if total else 1.0
        monthly = np.minimum(self.monthly_wells_hm3, self.wells_hm3)
        return monthly * usable, self.wells_hm3 * usable * allowed * (1 - 2 * INSIDE)
