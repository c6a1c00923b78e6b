"""Seeded random MODFLOW 6 models that use everything the built-in engine implements."""

import numpy as np
from flopy import mf6

UNITS = [("meters", "days", 1.0, 1.0), ("feet", "seconds", 0.3048, 1 / 86400)]
UNITS += [("centimeters", "hours", 0.01, 1 / 24), ("meters", "years", 1.0, 365.25)]


class RandomModel:
    """Values are drawn in metres and days, and written in the model's units."""

    def __init__(self, seed, folder, newton=False):
        self.rng = rng = np.random.default_rng(seed)
        self.newton = newton
        length_units, time_units, metres, days = UNITS[rng.integers(len(UNITS))]
        self.m, self.day = 1 / metres, 1 / days
        self.periods = int(rng.integers(2, 5))
        self.shape = tuple(int(n) for n in rng.integers([1, 1, 4], [5, 8, 9]))
        self.simulation = simulation = mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
        timing = [
            (rng.uniform(5, 400) * self.day, rng.integers(1, 4), rng.choice([1, 1.4, 0.8]))
            for _ in range(self.periods)
        ]
        mf6.ModflowTdis(simulation, time_units=time_units, nper=self.periods, perioddata=timing)
        mf6.ModflowIms(
            simulation,
            outer_dvclose=1e-9 * self.m,
            inner_dvclose=1e-11 * self.m,
            rcloserecord=1e-6 * self.m**3 / self.day,
            outer_maximum=1000,
            inner_maximum=300,
            linear_acceleration="bicgstab",
            under_relaxation="dbd",
            under_relaxation_theta=0.7,
            under_relaxation_kappa=0.1,
        )
        self.gwf = mf6.ModflowGwf(simulation, newtonoptions="newton" if newton else None)
        self.add_grid(length_units)
        self.add_properties()
        self.add_lists()
        self.add_areal()
        if self.chance(0.3):
            simulation.set_all_data_external(binary=self.chance(0.5))
        simulation.write_simulation(silent=True)

    def chance(self, odds):
        return bool(self.rng.random() < odds)

    def add_grid(self, length_units):
        rng, shape = self.rng, self.shape
        self.top = rng.uniform(48, 52, shape[1:])
        self.bottom = bottom = self.top - np.cumsum(rng.uniform(8, 25, shape), axis=0)
        # The bottom layer is whole and the others vanish from the top, so all cells are joined.
        idomain = np.ones(shape, int)
        if shape[0] > 1:
            idomain[0] = rng.random(shape[1:]) > 0.15
        if shape[0] > 2 and self.chance(0.5):
            idomain[1][rng.random(shape[1:]) < 0.3] = -1
        self.active = np.argwhere(idomain > 0)
        mf6.ModflowGwfdis(
            self.gwf,
            length_units=length_units,
            **dict(zip(("nlay", "nrow", "ncol"), shape, strict=True)),
            delr=rng.uniform(100, 400, shape[2]) * self.m,
            delc=rng.uniform(100, 400, shape[1]) * self.m,
            top=self.top * self.m,
            botm=bottom * self.m,
            idomain=idomain,
        )
        mf6.ModflowGwfic(self.gwf, strt=rng.uniform(43, 50, shape) * self.m)

    def add_properties(self):
        rng, shape = self.rng, self.shape
        k = rng.lognormal(1.5, 1, shape) * self.m / self.day
        ratios = self.chance(0.3)
        base = 1 if ratios else k
        convertible = (rng.random(shape) < 0.8).astype(int)
        mf6.ModflowGwfnpf(
            self.gwf,
            icelltype=convertible * self.newton,
            k=k,
            k22=base * rng.uniform(0.3, 3, shape) if ratios or self.chance(0.5) else None,
            k33=base * rng.uniform(0.001, 0.3, shape) if ratios or self.chance(0.7) else None,
            k22overk=ratios,
            k33overk=ratios,
            alternative_cell_averaging=[None, None, "logarithmic", "amt-lmk", "amt-hmk"][
                rng.integers(5)
            ],
        )
        if self.chance(0.1):
            return
        coefficient = self.chance(0.3)
        steady = {k: self.chance(0.3) for k in range(self.periods) if self.chance(0.7)}
        mf6.ModflowGwfsto(
            self.gwf,
            storagecoefficient=coefficient,
            ss_confined_only=self.chance(0.3),
            iconvert=convertible * (self.newton or self.chance(0.2)),
            ss=rng.lognormal(-8, 1.5, shape) * (15 if coefficient else 1 / self.m),
            sy=rng.uniform(0.05, 0.25, shape),
            steady_state={k: True for k, is_steady in steady.items() if is_steady} or None,
            transient={k: True for k, is_steady in steady.items() if not is_steady} or None,
        )

    def add_list(self, kind, values, lasting=False, **options):
        """Unless it is `lasting`, a package may start late, skip periods and be switched off."""
        rng = self.rng
        scaled, named = self.chance(0.3), self.chance(0.3)
        data = {}
        for period in range(self.periods):
            if (lasting and period == 0) or self.chance(0.6):
                count = rng.integers(2, 5)
                cells = rng.choice(self.active, count, replace=kind is not mf6.ModflowGwfchd)
                data[period] = [
                    (
                        tuple(cell),
                        *values(cell),
                        *[3.0, rng.uniform(0.9, 1.1)] * scaled,
                        *["a"] * named,
                    )
                    for cell in cells.tolist()
                ]
            elif data and not lasting and self.chance(0.4):
                data[period] = []
        if scaled:
            options |= {"auxiliary": ["idle", "Factor"], "auxmultname": "Factor"}
        if data:
            name = f"part{len(self.gwf.packagelist)}"
            kind(self.gwf, stress_period_data=data, boundnames=named, pname=name, **options)

    def add_lists(self):
        draw, m, day = self.rng.uniform, self.m, self.day
        lowest = 28 if self.newton else 42  # low enough to dry the top layer here and there

        def level_and_conductance(cell):
            return draw(max(lowest, self.bottom[tuple(cell)]), 50) * m, draw(50, 2000) * m**2 / day

        def river(_):
            stage = draw(47, 51)
            return stage * m, draw(50, 500) * m**2 / day, (stage - draw(0.5, 2)) * m

        self.add_list(mf6.ModflowGwfghb, level_and_conductance, lasting=True)
        self.add_list(mf6.ModflowGwfchd, lambda _: (draw(49, 52) * m,))
        self.add_list(mf6.ModflowGwfriv, river)
        for _ in range(self.rng.integers(1, 3)):
            self.add_list(mf6.ModflowGwfdrn, level_and_conductance)
            self.add_list(
                mf6.ModflowGwfwel,
                lambda _: (draw(-100 * (50 - lowest), 200) * m**3 / day,),
                auto_flow_reduce=draw(0.1, 0.9) if self.newton else None,
            )

    def add_areal(self):
        rng, draw, m, speed = self.rng, self.rng.uniform, self.m, self.m / self.day
        plane = self.shape[1:]

        def arrays(low, high, unit):
            given = [k for k in range(self.periods) if k == 0 or self.chance(0.5)]
            return {k: draw(low, high, plane) * unit for k in given}

        def extras(layer_name, rates):
            options = {"fixed_cell": self.chance(0.3)}
            if self.chance(0.4):
                options[layer_name] = {0: rng.integers(0, self.shape[0], plane)}
            if self.chance(0.3):
                options |= {"auxiliary": ["idle", "factor"], "auxmultname": "factor"}
                given = [k for k in rates if k == 0 or self.chance(0.5)]
                options["aux"] = {k: list(draw(0.5, 1.5, (2, *plane))) for k in given}
            return options

        if self.chance(0.7):
            rates = arrays(0, 8e-4, speed)
            mf6.ModflowGwfrcha(self.gwf, recharge=rates, **extras("irch", rates))
        if self.chance(0.5):
            self.add_list(mf6.ModflowGwfrch, lambda _: (draw(0, 2e-3) * speed,))
        if self.chance(0.6):
            rates = arrays(0, 2e-3, speed)
            mf6.ModflowGwfevta(
                self.gwf,
                surface=arrays(48, 51, m),
                rate=rates,
                depth=arrays(1, 4, m),
                **extras("ievt", rates),
            )
        if self.chance(0.6):
            count = int(rng.integers(1, 4))

            def curve(_):
                depths, shares = np.sort(draw(0.1, 0.9, (2, count - 1)))
                return (
                    draw(47, 51) * m,
                    draw(0, 4e-3) * speed,
                    draw(2, 6) * m,
                    *depths,
                    *shares[::-1],
                )

            self.add_list(mf6.ModflowGwfevt, curve, nseg=count)


def write_hillside(seed, folder):
    """Thin convertible layers on a rough slope, of which the upper ones dry and wet again."""
    rng = np.random.default_rng(seed)
    layers, rows, columns = int(rng.integers(1, 5)), 10, 14
    top = 30 + np.linspace(0, rng.uniform(5, 80), columns) + rng.normal(0, 1.5, (rows, columns))
    simulation = mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    mf6.ModflowTdis(simulation, nper=3, perioddata=[(1, 1, 1), (700, 2, 1), (300, 2, 1)])
    mf6.ModflowIms(
        simulation, complexity="complex", outer_dvclose=1e-7, inner_dvclose=1e-9, outer_maximum=2000
    )
    gwf = mf6.ModflowGwf(simulation, newtonoptions="under_relaxation")
    bottom = top - np.linspace(0, 30, layers + 1)[1:, None, None]
    mf6.ModflowGwfdis(
        gwf, nlay=layers, nrow=rows, ncol=columns, delr=100, delc=100, top=top, botm=bottom
    )
    mf6.ModflowGwfic(gwf, strt=np.broadcast_to(top - rng.choice([0, 25]), bottom.shape).copy())
    mf6.ModflowGwfnpf(gwf, icelltype=1, k=rng.lognormal(1, 1, bottom.shape), k33=0.3)
    mf6.ModflowGwfsto(gwf, iconvert=1, ss=1e-5, sy=0.1, steady_state={0: True}, transient={1: True})
    mf6.ModflowGwfrcha(gwf, recharge={0: 3e-4, 1: 1e-5, 2: 4e-3})
    foot = [((layers - 1, row, 0), top[row, 0] - 8, 500) for row in range(rows)]
    mf6.ModflowGwfdrn(gwf, stress_period_data=foot)
    wells = [((layers - 1, *rng.integers(2, 9, 2).tolist()), -150) for _ in range(5)]
    mf6.ModflowGwfwel(gwf, auto_flow_reduce=0.2, stress_period_data={1: wells})
    simulation.write_simulation(silent=True)
