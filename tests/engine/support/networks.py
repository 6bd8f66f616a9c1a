"""The networks of the random markets. `draw` is a `Draw`."""

from itertools import combinations

# No sum of these, in series or in parallel, comes to zero.
_REACTANCES = [0.1, 0.1, 0.2, 0.2, 0.35, 0.35, -0.023]


def network(draw, zones, lossless, meshed):
    """A `meshed` one has mostly lines with a reactance, and mostly contingencies."""
    pairs = [pair for pair in combinations(zones, 2) for _ in range(draw.choice([0, 1, 1, 1, 2]))]
    physical = draw.choice([0.7, 1, 1] if meshed else [0, 0, 0.6, 1, 1])
    lines = [_line(draw, f"L{number}", pair, physical, lossless) for number, pair in enumerate(pairs)]
    regions = [_region(draw, f"R{number}", zones) for number in range(draw.choice([0, 0, 0, 0, 1, 2]))]
    drawn = {"zones": zones, "lines": lines, "flow_based": regions}
    if (may_trip := [line["id"] for line in lines if "reactance" in line]) and draw.chance(0.75):
        drawn["contingencies"] = "all" if draw.chance(0.4) else _contingencies(draw, may_trip)
    if lines and draw.chance(0.3):
        drawn["line_sets"] = [_line_set(draw, f"S{number}", lines) for number in range(draw.randint(1, 2))]
    if draw.chance(0.3):
        drawn["zone_limits"] = [_zone_limit(draw, zone) for zone in draw.sample(zones, draw.randint(1, 2))]
    return drawn


def _limits(draw, forward, reverse, forced):
    """With the chance `forced`, they force a flow."""
    if draw.chance(forced):
        negative, positive = draw.sample([forward, reverse], 2)
        return {negative: draw.series(-10, draw.choice([0, 10])), positive: draw.series(10, 50)}
    return draw.some(0.85, **{forward: draw.series(0, 50)}) | draw.some(0.3, **{reverse: draw.series(0, 50)})


def _ramp(draw):
    return draw.ramp() if draw.chance(0.5) else draw.each_period(draw.ramp)


def _overflow_price(draw):
    return draw.some(0.25, overflow_price=draw.choice([0, draw.number(1, 30), draw.number(30, 300)]))


def _line(draw, name, ends, physical, lossless):
    line = {"id": name, **dict(zip(("from", "to"), draw.sample(ends, 2), strict=True))}
    line |= _limits(draw, "capacity_mw", "reverse_capacity_mw", forced=0.2) | _overflow_price(draw)
    if draw.chance(physical):
        line |= {"reactance": draw.choice(_REACTANCES), **draw.some(0.5, emergency_mw=draw.series(5, 60))}
    line |= draw.some(0 if lossless else 0.15, loss=0.05) | draw.some(0.15, tariff=draw.number(1, 10))
    if draw.chance(0.15):
        line |= {"ramp_mw_per_h": _ramp(draw), **draw.some(0.5, initial_flow_mw=draw.number(-10, 10))}
    return line | draw.some(0.15, in_service=draw.each_period(lambda: draw.chance(0.6)))


def _contingencies(draw, lines):
    sizes = [min(len(lines), draw.choice([1, 1, 2, 2, 3])) for _ in range(draw.randint(1, 4))]
    return [{"id": f"N{number}", "lines": draw.sample(lines, size)} for number, size in enumerate(sizes)]


def _line_set(draw, name, lines):
    members = draw.sample(lines, draw.randint(1, min(3, len(lines))))
    line_set = {"id": name, "lines": {line["id"]: draw.choice([1, 1, -1, 0.5, 2, 0]) for line in members}}
    line_set |= _limits(draw, "capacity_mw", "reverse_capacity_mw", forced=0.1) | _overflow_price(draw)
    return line_set | draw.some(0.4, ramp_mw_per_h=_ramp(draw))


def _zone_limit(draw, zone):
    limits = _limits(draw, *draw.sample(["export_mw", "import_mw"], 2), forced=0.15)
    return {"zone": zone, **limits, **draw.some(0.4, ramp_mw_per_h=_ramp(draw))}


def _region(draw, name, zones):
    members = draw.sample(zones, draw.randint(2, len(zones)))
    constraints = [
        {
            "id": f"C{number}",
            "ptdf": {zone: draw.randint(-6, 6) / 10 for zone in members if draw.chance(0.8)},
            "ram_mw": draw.series(-2 if draw.chance(0.15) else 0, 20),
            **draw.some(0.3, period=draw.randint(1, draw.periods)),
        }
        for number in range(draw.randint(0, 4))
    ]
    return {"id": name, "zones": members, "constraints": constraints}
