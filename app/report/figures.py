"""Numbers and rules as a reader sees them."""

from collections.abc import Iterable

# Less than this is the solver's noise.
LEAST_SHOWN_MW = 1e-6

RULE_NAMES = {
    "ip": "Marginal prices with commitments fixed",
    "chp": "Convex hull prices",
    "elmp": "Prices of the linear relaxation",
    "mmwp": "Least make-whole payments",
    "mmwp_min_norm": "Least make-whole payments, nearest to zero",
    "mmwp_elmp": "Least make-whole payments, nearest to ELMP",
    "aic": "Average incremental cost",
    "join": "Least shortfall or local lost opportunity",
    "sdac": "No order accepted at a loss",
}


def amount(value: float) -> str:
    """Money or power: whole from 100 up, and to the cent below."""
    if abs(value) < 0.005:
        return "0"
    return f"{value:,.0f}" if abs(value) >= 99.995 else f"{value:.2f}"


def price(value: float) -> str:
    """To the cent, with more digits for the small prices of some benchmarks."""
    if abs(value) < 5e-7:
        return "0.00"
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:#.3g}"


def rounded(values: Iterable[float]) -> list[float]:
    """For a chart."""
    return [float(f"{value:.6g}") if abs(value) > 1e-9 else 0.0 for value in values]


def gap(value: float) -> str:
    return "0" if value == 0 else f"{value:.1e}"
