"""The keys of UnitCommitment.jl's JSON, with the format's defaults. A negative penalty makes its constraint hard."""

from math import inf
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from app.formats.decoding import folded
from app.formats.imports.foreign import ForeignModel
from app.market.fields import AS_LIST, AS_NUMBER, BY_SHAPE, NonNegative, NonNegativeSeries, Number, Positive, Series

Flags = Annotated[Annotated[bool, AS_NUMBER] | Annotated[list[bool], AS_LIST], BY_SHAPE]
Share = Annotated[Number, Field(ge=0, le=1)]
Shares = Annotated[Annotated[Share, AS_NUMBER] | Annotated[list[Share], AS_LIST], BY_SHAPE]


class Parameters(ForeignModel):
    version: str | float | None = Field(None, alias="Version")
    horizon_h: Positive | None = Field(None, alias="Time horizon (h)")
    horizon_h_older: Positive | None = Field(None, alias="Time (h)")
    horizon_min: Positive | None = Field(None, alias="Time horizon (min)")
    step_min: Positive = Field(60.0, alias="Time step (min)")
    balance_penalty: Series = Field(1000.0, alias="Power balance penalty ($/MW)")
    reserve_penalty: Series = Field(-1.0, alias="Reserve shortfall penalty ($/MW)")
    """Before version 0.3."""
    scenario: str | None = Field(None, alias="Scenario name")
    scenario_weight: Number | None = Field(None, alias="Scenario weight")


class Bus(ForeignModel):
    load: Series = Field(alias="Load (MW)")


class AtBus(ForeignModel):
    bus: str = Field(alias="Bus")


class Thermal(AtBus):
    kind: str = Field("Thermal", alias="Type")
    curve_mw: list[Series] = Field(alias="Production cost curve (MW)", min_length=1)
    curve_cost: list[Series] = Field(alias="Production cost curve ($)", min_length=1)
    startup_costs: list[NonNegative] = Field([0.0], alias="Startup costs ($)", min_length=1)
    startup_delays: list[NonNegative] = Field([1.0], alias="Startup delays (h)", min_length=1)
    min_up: NonNegative = Field(1.0, alias="Minimum uptime (h)")
    min_down: NonNegative = Field(1.0, alias="Minimum downtime (h)")
    ramp_up: NonNegative = Field(inf, alias="Ramp up limit (MW)")
    ramp_down: NonNegative = Field(inf, alias="Ramp down limit (MW)")
    startup_limit: NonNegative = Field(inf, alias="Startup limit (MW)")
    shutdown_limit: NonNegative = Field(inf, alias="Shutdown limit (MW)")
    initial_status: Number | None = Field(None, alias="Initial status (h)")
    initial_power: Number | None = Field(None, alias="Initial power (MW)")
    must_run: Flags = Field(False, alias="Must run?")
    reserves: list[str] = Field([], alias="Reserve eligibility")
    spins: Flags | None = Field(None, alias="Provides spinning reserves?")
    """Before version 0.3."""
    commitment: list[bool | None] | None = Field(None, alias="Commitment status")


class Profiled(AtBus):
    kind: str = Field(alias="Type")
    cost: Series = Field(alias="Cost ($/MW)")
    least: NonNegativeSeries = Field(0.0, alias="Minimum power (MW)")
    most: NonNegativeSeries = Field(alias="Maximum power (MW)")


def _generator_kind(data: Any) -> str:
    given = [value for key, value in data.items() if folded(key) == "type"] if isinstance(data, dict) else []
    return f"<{folded(str(given[0]))}>" if given and given[0] is not None else "<thermal>"


Generator = Annotated[
    Annotated[Thermal, Tag("<thermal>")] | Annotated[Profiled, Tag("<profiled>")],
    Discriminator(_generator_kind, custom_error_type="kind", custom_error_message="Type must be Thermal or Profiled"),
]


class PriceSensitiveLoad(AtBus):
    revenue: Series = Field(alias="Revenue ($/MW)")
    demand: NonNegativeSeries = Field(alias="Demand (MW)")


class StorageUnit(AtBus):
    min_level: NonNegativeSeries = Field(0.0, alias="Minimum level (MWh)")
    max_level: NonNegativeSeries = Field(alias="Maximum level (MWh)")
    simultaneous: Flags = Field(True, alias="Allow simultaneous charging and discharging")
    charge_cost: Series = Field(0.0, alias="Charge cost ($/MW)")
    discharge_cost: Series = Field(0.0, alias="Discharge cost ($/MW)")
    charge_efficiency: NonNegativeSeries = Field(1.0, alias="Charge efficiency")
    discharge_efficiency: NonNegativeSeries = Field(1.0, alias="Discharge efficiency")
    loss_factor: Shares = Field(0.0, alias="Loss factor")
    min_charge: NonNegativeSeries = Field(0.0, alias="Minimum charge rate (MW)")
    max_charge: NonNegativeSeries = Field(alias="Maximum charge rate (MW)")
    min_discharge: NonNegativeSeries = Field(0.0, alias="Minimum discharge rate (MW)")
    max_discharge: NonNegativeSeries = Field(alias="Maximum discharge rate (MW)")
    initial_level: NonNegative = Field(0.0, alias="Initial level (MWh)")
    last_min_level: NonNegative = Field(0.0, alias="Last period minimum level (MWh)")
    last_max_level: NonNegative = Field(inf, alias="Last period maximum level (MWh)")


class TransmissionLine(ForeignModel):
    source: str = Field(alias="Source bus")
    target: str = Field(alias="Target bus")
    susceptance: Number = Field(alias="Susceptance (S)")
    reactance: Number | None = Field(None, alias="Reactance (ohms)")
    """The format's own power flow uses the susceptance alone."""
    limit: NonNegativeSeries | None = Field(None, alias="Normal flow limit (MW)")
    emergency_limit: NonNegativeSeries | None = Field(None, alias="Emergency flow limit (MW)")
    penalty: Series = Field(5000.0, alias="Flow limit penalty ($/MW)")


class Reserve(ForeignModel):
    kind: str = Field(alias="Type")
    amount: NonNegativeSeries = Field(alias="Amount (MW)")
    penalty: Series = Field(-1.0, alias="Shortfall penalty ($/MW)")


class OlderReserves(ForeignModel):
    """Before version 0.3 there was one spinning reserve, with no name."""

    spinning: NonNegativeSeries = Field(0.0, alias="Spinning (MW)")


def _reserves_form(data: Any) -> str:
    is_older = isinstance(data, dict) and any(folded(key).endswith("(mw)") for key in data)
    return "<older>" if is_older and not any(isinstance(each, dict) for each in data.values()) else "<named>"


Reserves = Annotated[
    Annotated[dict[str, Reserve], Tag("<named>")] | Annotated[OlderReserves, Tag("<older>")],
    Discriminator(_reserves_form),
]


class Contingency(ForeignModel):
    lines: list[str] = Field([], alias="Affected lines")
    generators: list[str] = Field([], alias="Affected generators")
    units: list[str] = Field([], alias="Affected units")


class Instance(ForeignModel):
    citation: str | None = Field(None, alias="SOURCE")
    licence: str | None = Field(None, alias="LICENSE")
    parameters: Parameters = Field(alias="Parameters")
    buses: dict[str, Bus] = Field(alias="Buses", min_length=1)
    generators: dict[str, Generator] = Field({}, alias="Generators")
    loads: dict[str, PriceSensitiveLoad] = Field({}, alias="Price-sensitive loads")
    stores: dict[str, StorageUnit] = Field({}, alias="Storage units")
    lines: dict[str, TransmissionLine] = Field({}, alias="Transmission lines")
    reserves: Reserves = Field({}, alias="Reserves")
    contingencies: dict[str, Contingency] = Field({}, alias="Contingencies")
