"""Lines' reactances, from whatever a table gives."""

import pytest

from tests.formats.sheets import doubts, read

FLEET = {"Generators": [["Name", "Bus", "Pmax", "Cost"], ["a", "A", 600, 20]], "Demand": [["Hour", "B"], [1, 450]]}


def with_lines(header, *rows, **others):
    return FLEET | {"Lines": [["From", "To", *header], *(["A", "B", *row] for row in rows)]} | others


def lines(sheets, **options):
    return read(sheets, **options)[0]["network"]["lines"]


@pytest.mark.parametrize(
    ("header", "rows", "reactances"),
    [
        (["Voltage (kV)", "Reactance (ohm)"], [[400, 32], [200, 32]], [0.02, 0.08]),
        (["U from (kV)", "X (Ω/km)", "Length (km)"], [[400, 0.32, 100], [200, 0.4, 80]], [0.02, 0.08]),
        (["kV", "Susceptance (S)"], [[400, 1 / 32], [200, 1 / 32]], [0.02, 0.08]),
        (["Susceptance [p.u.]"], [[-50], [-12.5]], [0.02, 0.08]),
        (["B"], [[50], [12.5], [-100]], [0.02, 0.08, -0.01]),
        (["X (%)", "kV"], [[2, 400], [8, 200]], [0.02, 0.08]),
        (["X", "B", "Voltage"], [[0.02, 0.4, "380/220"], [0.08, 0.1, 220]], [0.02, 0.08]),
        (["X (ohm)", "kV", "Length"], [[32, 400, "long"], [8, 400, 5]], [32, 8]),
    ],
)
def test_reactances(header, rows, reactances):
    assert [line["reactance"] for line in lines(with_lines(header, *rows))] == pytest.approx(reactances)


def test_voltages_from_a_table_of_buses():
    sheets = FLEET | {
        "Lines": [["From", "To", "X (ohm)"], ["A", "B", 32], ["B", "C", 32]],
        "Buses": [["Bus", "baseKV", "Vmax"], ["A", 400, 1.1], ["B", 200, 1.1]],
    }
    assert [line["reactance"] for line in lines(sheets)] == pytest.approx([0.02, 0.08])


@pytest.mark.parametrize(
    ("header", "rows", "column", "message"),
    [
        (["X", "kV"], [[32, 400], [32, 200]], "X", "could be in ohms"),
        (["X (ohm)", "kV"], [[32, 400], [32, None]], "kV", "needs its voltage"),
        (["Capacity", "# circuits"], [[100, 2]], "# circuits", "'Number of circuits'"),
        (["Susceptance"], [[0]], "Susceptance", "carries nothing"),
        (["Capacity (p.u.)"], [[1.5]], "Capacity (p.u.)", "p.u. of 100 MW"),
        (["Capacity", "Ramp (%/h)"], [[5, 5]], "Ramp (%/h)", "not a share"),
    ],
)
def test_what_is_in_doubt(header, rows, column, message):
    assert message in doubts(with_lines(header, *rows))["Lines", column]


@pytest.mark.parametrize("heading", ["Number of circuits", "No. of lines", "Circuits", "num_parallel"])
def test_each_circuit_is_a_line(heading):
    network = read(with_lines(["Capacity", "X", heading, "Contingency"], [100, 0.1, 2, "yes"]))[0]["network"]
    assert [(each["id"], each["capacity_mw"], each["reactance"]) for each in network["lines"]] == [
        ("A-B 1", 100, 0.1),
        ("A-B 2", 100, 0.1),
    ]
    assert [each["lines"] for each in network["contingencies"]] == [["A-B 1"], ["A-B 2"]]


@pytest.mark.parametrize(("meant", "reverse"), [("One-way capacity", 0), ("Two-way capacity", None)])
def test_a_row_for_each_direction_is_settled_by_a_mapping(meant, reverse):
    sheets = FLEET | {"Lines": [["From", "To", "NTC"], ["A", "B", 10], ["B", "A", 20]]}
    assert meant in doubts(sheets)["Lines", "NTC"]
    found = lines(sheets, mapping={"Lines": {"columns": {"NTC": meant}}})
    assert [(each["capacity_mw"], each.get("reverse_capacity_mw")) for each in found] == [(10, reverse), (20, reverse)]


def test_nameless_borders_with_the_same_ends_are_a_doubt():
    sheets = with_lines(["NTC", "Season"], [10, "summer"], [20, "winter"])
    assert "'Number of circuits' of 1" in doubts(sheets)["Lines", None]
    found = lines(sheets, mapping={"Lines": {"add": {"Number of circuits": 1}}})
    assert [(each["id"], each["capacity_mw"]) for each in found] == [("A-B", 10), ("A-B (2)", 20)]
