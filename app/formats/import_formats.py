"""The table of import formats, which detection, the API, the commands, the front page and OpenAPI all follow.

A new format is a row here, and a reader in `app/formats/imports`. The table names code as `module:function` and
imports none, since the readers together take longer to load than a small auction takes to solve.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

HDF5_START = b"\x89HDF\r\n\x1a\n"

FormatOption = Literal["lines", "period_minutes", "decimal_mark", "date", "commit", "mapping"]
"""The options that only some formats take."""


@dataclass(frozen=True)
class JsonSign:
    """The file is a JSON object that has any of these keys. They are given in lower case, and match in any."""

    keys: set[str]
    allows_stray_braces: bool = False
    """Closing braces may follow the end of the object."""


@dataclass(frozen=True)
class TextSign:
    """The file is text other than JSON, in which this regular expression is found."""

    pattern: str


@dataclass(frozen=True)
class BytesSign:
    """The file begins with these bytes."""

    start: bytes


@dataclass(frozen=True)
class ZipSign:
    """The file is a zip that passes a test."""

    test: str
    """A function from the names in the zip to whether it is of this format."""
    expected: str
    """What the refusal of any other zip says that it is not."""


Sign = JsonSign | TextSign | BytesSign | ZipSign


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    """As the route and `--format` name it."""
    title: str
    """As the front page lists it. For JSON, the tool that writes it."""
    reader: str
    """A function of the file's bytes and a `Draft`, which it fills in."""
    signs: tuple[Sign, ...]
    """Any of them gives such a file away. Of several formats that fit a file, the first is taken."""
    takes: tuple[FormatOption, ...] = ()


_TABLE = (
    Format(
        name="pglib-uc",
        title="pglib-uc",
        reader="app.formats.imports.pglib:read_pglib",
        signs=(JsonSign({"time_periods", "thermal_generators"}),),
    ),
    Format(
        name="unitcommitment-jl",
        title="UnitCommitment.jl",
        reader="app.formats.imports.ucjl:read_unitcommitment_jl",
        signs=(JsonSign({"parameters", "buses", "generators"}, allows_stray_braces=True),),
    ),
    Format(
        name="matpower",
        title="a MATPOWER case",
        reader="app.formats.imports.matpower:read_matpower",
        signs=(TextSign(r"(?m)^[ \t]*(?:\w+\.)?(?:baseMVA[ \t]*=[ \t]*\d|bus[ \t]*=[ \t]*\[)"),),
        takes=("commit",),
    ),
    Format(
        name="xlsx",
        title="a workbook of bids or of generators and demand",
        reader="app.formats.imports.sheets.reader:read_workbook",
        signs=(ZipSign("app.formats.archives:is_workbook", "a workbook"),),
        takes=("lines", "period_minutes", "decimal_mark", "mapping"),
    ),
    Format(
        name="omie",
        title="a zip of OMIE's files",
        reader="app.formats.imports.omie:read_omie",
        signs=(
            ZipSign(
                "app.formats.imports.omie_bundle:holds_omie_files",
                "OMIE's files, such as CAB_20250621.1 and DET_20250621.1",
            ),
        ),
        takes=("date",),
    ),
    Format(
        name="rts-gmlc",
        title="a zip of RTS-GMLC",
        reader="app.formats.imports.rts:read_rts_gmlc",
        signs=(ZipSign("app.formats.imports.rts_layout:holds_a_system", "RTS-GMLC's, such as bus.csv and gen.csv"),),
        takes=("decimal_mark",),
    ),
    Format(
        name="pypsa",
        title="a PyPSA network",
        reader="app.formats.imports.pypsa:read_pypsa",
        signs=(
            BytesSign(HDF5_START),
            ZipSign("app.formats.imports.pypsa_layout:holds_a_network", "PyPSA's, such as buses.csv and loads.csv"),
        ),
    ),
    Format(
        name="csv",
        title="a CSV file or a zip of them",
        reader="app.formats.imports.sheets.reader:read_csv",
        # Any text fits, and most zips, so every other format goes above this one.
        signs=(TextSign(""), ZipSign("app.formats.archives:holds_tables", "other CSV files")),
        takes=("lines", "period_minutes", "decimal_mark", "mapping"),
    ),
)

_TO_MATPOWER = "convert it to a MATPOWER case, with costs"
UNREAD: dict[str, tuple[JsonSign | TextSign | BytesSign, str]] = {
    "a PSS/E raw file": (TextSign(r"(?im)^[ \t]*0[ \t]*/[ \t]*END OF [A-Z -]+ DATA"), _TO_MATPOWER),
    "in the IEEE common data format": (TextSign(r"(?m)^BUS DATA FOLLOWS"), _TO_MATPOWER),
    "a UCTE file": (TextSign(r"\A##C \d{4}\.\d\d\.\d\d"), _TO_MATPOWER),
    "a CIM or CGMES file": (TextSign(r"\A[^,;]{0,999}<rdf:RDF\b"), _TO_MATPOWER),
    "a PLEXOS database": (
        TextSign(r"\A[^,;]{0,999}<MasterDataSet\b"),
        "export its generators and demand to a workbook",
    ),
    "a PYPOWER case": (TextSign(r"""(?m)^[ \t]*ppc\[["']bus["']\][ \t]*="""), "write it as a MATPOWER case"),
    "a MATLAB .mat file": (BytesSign(b"MATLAB "), "write the case to a .m file with savecase"),
    "netCDF 3": (BytesSign(b"CDF\x02"), "save the network again, with the package netcdf4 installed"),
    "Egret's JSON": (JsonSign({"elements"}), "give the RTS-GMLC, pglib-uc or MATPOWER files that it was made from"),
    "PowerModels' JSON": (JsonSign({"per_unit"}), "write it out with export_matpower"),
    "pandapower's JSON": (JsonSign({"_module"}), "import it into PyPSA, and save that network"),
}
"""Formats that are known but not read, each with its sign and what to do."""

FORMATS = {format.name: format for format in _TABLE}

# The choices of the API and of the command line. A type checker cannot read a `Literal` out of a table.
if TYPE_CHECKING:
    FormatOrAuto = str
    FormatOrNative = str
else:
    FormatOrAuto = Literal[("auto", *FORMATS)]
    FormatOrNative = Literal[("native", *FORMATS)]
