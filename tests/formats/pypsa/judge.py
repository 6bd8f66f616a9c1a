"""PyPSA itself, as the judge. It runs in PyPSA's own environment, and imports nothing of ours.

judge.py draw FOLDER SEED...   saves a random network for each seed, with its optimum beside it
judge.py describe FOLDER       lists every attribute and standard type
judge.py run SCRIPT            runs a script
"""

import gc
import json
import logging
import random
import runpy
import sys
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

# HiGHS's usual regularisation of a quadratic program would move the price of load that is shed in kW.
HIGHS = {"output_flag": False, "mip_rel_gap": 0, "threads": 1, "time_limit": 5, "qp_regularization_value": 1e-12}
SOLVER = {"solver_name": "highs", "io_api": "direct", "solver_options": HIGHS}
# MW more or less of load. Where the cost rises as fast as it falls, the price is unique.
NUDGE = 0.01
ATTEMPTS = 10


class Draw(random.Random):
    """Each seed is of one sort: with commitment, with quadratic costs, or with an expansion under a limit on CO2."""

    def __init__(self, seed, attempt):
        super().__init__(f"{seed}/{attempt}")
        self.sort = ("committed", "linear", "quadratic", "committed", "expanded")[seed % 5]
        self.periods, self.hours = (
            self.randint(1, 6) if seed % 7 == 6 else self.randint(3, 6),
            self.choice([1, 1, 0.5, 3]),
        )
        self.n = n = pypsa.Network()
        times = pd.date_range("2025-01-06", periods=self.periods, freq=pd.Timedelta(hours=self.hours))
        n.set_snapshots(times if self.chance(0.7) else range(self.periods))
        n.snapshot_weightings = pd.Series(float(self.hours), n.snapshots)
        self.buses = ["north", "=süd", "1", "a, b"][: self.randint(2, 4)]

    def chance(self, probability):
        return self.random() < probability

    def number(self, low, high):
        return round(self.uniform(low, high), 3)

    def series(self, low, high):
        values = [self.number(low, high) for _ in range(self.periods)]
        return pd.Series(values, self.n.snapshots) if self.chance(0.6) else values[0]

    def now_and_then(self, value):
        return pd.Series([value if self.chance(0.3) else np.nan for _ in range(self.periods)], self.n.snapshots)

    def some(self, probability, **attributes):
        return {name: value for name, value in attributes.items() if self.chance(probability)}

    def network(self):
        n, carrier = self.n, "DC" if self.chance(0.15) else "AC"
        n.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
        for bus in self.buses:
            n.add("Bus", bus, v_nom=self.choice([110, 220, 380]), carrier=carrier)
            n.add("Load", bus, bus=bus, p_set=self.series(20, 150), **self.some(0.1, sign=-0.5))
            n.add(
                "Generator",
                bus,
                bus=bus,
                p_nom=self.choice([1e6, np.inf]),
                sign=1e-3,
                marginal_cost=self.number(0.5, 0.9),
            )
            n.add(
                "Generator",
                f"sink {bus}",
                bus=bus,
                p_nom=900,
                p_min_pu=-1,
                p_max_pu=0,
                marginal_cost=-self.number(5, 30),
            )
        for number, ends in enumerate([*combinations(self.buses, 2), self.buses[:2]]):
            self.choice([self.line, self.line, self.transformer, self.link])(
                str(number // 2 + number % 2 * 9), self.sample(ends, 2)
            )
        for number in range(self.randint(4, 7)):
            self.generator(f"plant {number}")
        for number in range(2):
            self.storage_unit(f"plant {number}")
            self.store(f"plant {number}")
        n.add("Generator", "mothballed", bus="north", p_nom=500, active=False)
        n.add("ShuntImpedance", "shunt", bus="north", g=1.0)
        if self.sort == "expanded":
            self.expansion()
        return n

    def branch(self, ends):
        terms = {"bus0": ends[0], "bus1": ends[1], "s_nom": self.number(20, 90)} | self.some(
            0.4, s_max_pu=self.series(0.5, 1)
        )
        return terms | self.some(0.08, active=False) | self.some(0.2, v_ang_max=self.number(0.5, 3))

    def line(self, name, ends):
        impedance = {"x": self.number(5, 40), "r": self.number(1, 9)}
        if self.chance(0.4):
            self.n.add("LineType", "own", x_per_length=0.2, r_per_length=0.05, overwrite=True)
            kind = self.choice([*self.n.line_types.index[:40:9], "own"])
            impedance = {"type": kind, "x": 1, "length": self.number(10, 90), "num_parallel": self.choice([1, 2, 0.5])}
        self.n.add("Line", name, **self.branch(ends), **impedance)

    def transformer(self, name, ends):
        terms = {"x": self.number(0.02, 0.1), "r": 0.01, "g": 0.01} | self.some(
            0.5, tap_ratio=1.05, phase_shift=self.series(-1, 1)
        )
        if self.chance(0.3):
            terms = {
                "type": "100 MVA 220/110 kV",
                "tap_position": self.randint(-3, 3),
                "num_parallel": self.randint(1, 2),
            }
        self.n.add("Transformer", name, **self.branch(ends), **terms)

    def link(self, name, ends):
        terms = self.some(
            0.5, efficiency=self.number(0.7, 1), marginal_cost=self.number(-2, 6), p_max_pu=self.series(0.4, 1)
        )
        terms |= self.choice([{}, {"p_min_pu": -1}, {"p_min_pu": self.series(-1, 0.2)}])
        terms |= {"ramp_limit_up": 0.4, "ramp_limit_down": 0.4, **self.some(0.5, p_init=9)} if self.chance(0.3) else {}
        terms |= self.some(0.15, p_set=self.now_and_then(8))
        self.n.add("Link", name, bus0=ends[0], bus1=ends[1], p_nom=self.number(30, 40), **terms)

    def generator(self, name):
        rating = self.number(40, 150)
        terms = {"p_nom": rating, "marginal_cost": self.series(5, 90), "carrier": self.choice(["coal", "gas"])}
        terms |= self.some(0.5, p_max_pu=self.series(0.6, 1), efficiency=self.series(0.3, 0.6)) | self.some(
            0.15, sign=2.0
        )
        kinds = [self.plain, self.ramped, self.budgeted, self.piecewise]
        kinds = {"committed": [*kinds, *[self.committable] * 5], "quadratic": [self.plain]}.get(self.sort, kinds)
        self.n.add("Generator", name, bus=self.choice(self.buses), **terms | self.choice(kinds)(rating))

    def plain(self, rating):
        terms = self.some(0.4, p_min_pu=self.series(-0.5, 0.3)) | self.some(
            0.2, p_set=self.now_and_then(0.4 * rating), sign=-1.0
        )
        return terms | ({"marginal_cost_quadratic": self.series(0.01, 0.3)} if self.sort == "quadratic" else {})

    def ramped(self, rating):
        ramps = self.some(0.7, ramp_limit_up=self.number(0.1, 0.4), ramp_limit_down=self.number(0.3, 0.5))
        return ramps | self.some(0.4, p_min_pu=0.2, p_init=0.3 * rating, stand_by_cost=99)

    def budgeted(self, rating):
        energy = rating * self.periods * self.hours
        return self.some(0.7, e_sum_max=0.4 * energy, e_sum_min=0.25 * energy) | self.some(0.4, p_min_pu=0.1)

    def piecewise(self, _):
        return {"marginal_cost": {0.0: 0.0, 0.3: self.number(5, 30), 0.7: self.number(30, 50), 1.0: 80.0}} | self.some(
            0.4, p_min_pu=0.4
        )

    def committable(self, rating):
        """Its start-up and shut-down limits lie within a ramp of its minimum, so that they are only limits."""
        terms = {"committable": True, "p_min_pu": 0.4} | self.some(0.3, p_max_pu=self.series(0.3, 1))
        terms |= self.some(
            0.6,
            start_up_cost=self.number(0, 900),
            shut_down_cost=self.number(0, 300),
            stand_by_cost=self.series(0, 300),
        )
        terms |= self.some(0.5, min_up_time=self.randint(1, 4), min_down_time=self.randint(1, 4))
        terms |= self.some(
            0.4, up_time_before=self.randint(0, 3), down_time_before=self.randint(0, 2), p_init=0.6 * rating
        )
        if self.chance(0.5):
            terms |= self.choice(
                [
                    {"ramp_limit_up": 0.2, "ramp_limit_start_up": 0.5},
                    {"ramp_limit_start_up": 0.45},
                    {"ramp_limit_up": 0.6},
                ]
            )
            terms |= self.choice([{"ramp_limit_down": 0.25, "ramp_limit_shut_down": 0.55}, {}])
        terms |= self.some(0.15, p_set=self.now_and_then(self.choice([0, 0.45 * rating])))
        return terms | ({"marginal_cost": self.piecewise(rating)["marginal_cost"]} if self.chance(0.2) else {})

    def storage_unit(self, name):
        rating = self.number(10, 40)
        terms = self.some(
            0.5, efficiency_store=0.9, efficiency_dispatch=0.85, marginal_cost=self.series(0, 9), max_hours=3
        )
        terms |= self.some(0.4, cyclic_state_of_charge=True, state_of_charge_initial=rating, standing_loss=0.02)
        terms |= self.some(0.3, inflow=self.series(0, 20), p_min_pu=self.series(-1, 0), p_max_pu=self.series(0.3, 1))
        terms |= self.some(0.15, sign=0.5, state_of_charge_set=self.now_and_then(3))
        emits = {"carrier": "gas"} if not {"inflow", "standing_loss"} & set(terms) else {}
        self.n.add("StorageUnit", name, bus=self.choice(self.buses), p_nom=rating, **terms, **emits)

    def store(self, name):
        rating = self.number(20, 90)
        terms = self.some(
            0.4, e_cyclic=True, e_initial=0.5 * rating, marginal_cost=self.series(-5, 9), e_max_pu=self.series(0.5, 1)
        )
        terms |= self.some(0.15, e_set=self.now_and_then(9), sign=2.0)
        terms |= self.choice([{}, {"standing_loss": 0.05}, {"e_min_pu": self.series(-0.5, 0.1), "carrier": "coal"}])
        self.n.add("Store", name, bus=self.choice(self.buses), e_nom=rating, **terms)

    def expansion(self):
        n, per_mw = self.n, self.periods * self.hours
        n.add(
            "Generator",
            "solar",
            bus="north",
            p_nom_extendable=True,
            capital_cost=20 * per_mw,
            p_max_pu=self.series(0.1, 0.9),
        )
        n.add("Store", "battery", bus="north", e_nom_extendable=True, capital_cost=3, e_cyclic=True)
        n.add("Line", "new", bus0="north", bus1=self.buses[1], x=20, r=3, s_nom_extendable=True, capital_cost=per_mw)
        n.add("Link", "new", bus0=self.buses[1], bus1="north", p_nom_extendable=True, p_nom_set=7, capital_cost=1)
        n.add("GlobalConstraint", "CO2", sense="<=", constant=self.number(10, 40) * per_mw)


def solved(n):
    return n.optimize(include_objective_constant=False, **SOLVER)[1] == "optimal"


def operating_cost(n):
    """With the limit on CO2 as a price: what was emitted costs its mu, and what was built costs nothing."""
    built = [(n.generators, "p"), (n.stores, "e"), (n.lines, "s"), (n.links, "p")]
    capital = sum(
        (each.capital_cost * each[f"{what}_nom_opt"])[each[f"{what}_nom_extendable"]].sum() for each, what in built
    )
    return float(n.objective - capital - (n.global_constraints.mu * n.global_constraints.constant).sum())


def unique_prices(n):
    """PyPSA's own, if a little more load and a little less everywhere leave them as they are."""
    prices, seen = n.buses_t.marginal_price.copy(), []
    for way in (1, -1):
        nudges = np.random.default_rng(0).uniform(0.5, 1, prices.shape) * way * NUDGE
        n.add(
            "Load",
            prices.columns + " nudge",
            bus=prices.columns,
            p_set=pd.DataFrame(nudges, n.snapshots, prices.columns + " nudge"),
            overwrite=True,
        )
        seen.append(solved(n) and np.allclose(n.buses_t.marginal_price, prices, atol=0.02))
    return {bus: prices[bus].tolist() for bus in prices} if all(seen) else None


def draw(folder, seed):
    for attempt in range(ATTEMPTS):
        drawn = Draw(seed, attempt)
        if solved(n := drawn.network()):
            break
    else:
        sys.exit(f"PyPSA solved none of the networks of seed {seed}")
    saved = n if drawn.sort == "expanded" or seed % 3 == 0 else Draw(seed, attempt).network()
    if seed % 2:
        saved.export_to_csv_folder(folder / f"{seed}")
    else:
        saved.export_to_netcdf(folder / f"{seed}.nc")
    cost = operating_cost(n)
    prices = unique_prices(n) if drawn.sort in ("linear", "quadratic") else None
    (folder / f"{seed}.json").write_text(json.dumps({"cost": cost, "prices": prices}))


def describe(folder):
    n = pypsa.Network()
    attributes = {each.list_name: each.defaults["default"].astype(str).to_dict() for each in n.components.values()}
    types = {
        name: getattr(n, name).select_dtypes("number").to_dict("index") for name in ("line_types", "transformer_types")
    }
    (folder / "described.json").write_text(json.dumps({"attributes": attributes, "types": types}))


if __name__ == "__main__":
    gc.disable()  # Looking for garbage would take nearly half of PyPSA's time.
    pypsa.options.general.allow_network_requests = False
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    command, path, *seeds = sys.argv[1:]
    if command == "run":
        runpy.run_path(path)
    elif command == "describe":
        describe(Path(path))
    for seed in seeds:
        draw(Path(path), int(seed))
