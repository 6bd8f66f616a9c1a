import random
import struct
import tracemalloc
import zipfile

import pytest

from app.formats.archives import MOST_FILES, pack, unpack
from app.formats.imports import ImportOptions, import_file
from app.formats.imports.detection import detect
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from tests.support.omie import day_files, zipped

WORKBOOK = zipped({"[Content_Types].xml": b"<Types/>"})
# Where a field lies in a file's entry in the zip's directory.
FLAGS, SIZE = 8, 24


def declaring(raw, field, value):
    changed = bytearray(raw)
    struct.pack_into("<I", changed, raw.index(b"PK\x01\x02") + field, value)
    return bytes(changed)


@pytest.mark.parametrize(
    ("format", "name", "beside"),
    [
        ("omie", "DET_20250621.1", {"CAB_20250621.1": b""}),
        ("omie", "det_202506.zip", {}),
        ("xlsx", "[Content_Types].xml", {}),
    ],
)
def test_a_zip_that_understates_its_size_is_stopped_at_the_limit(format, name, beside):
    raw = declaring(zipped({name: bytes(40 * 2**20), **beside}), SIZE, 10)
    with pytest.raises(InvalidInputError):  # Loads the reader, which is not to be measured.
        import_file(format, b"", ImportOptions())
    tracemalloc.start()
    try:
        with pytest.raises(InvalidInputError, match="HULLPRICE_MAX_UNZIPPED_BYTES"):
            import_file(format, raw, ImportOptions(), Limits(max_unzipped_bytes=2**20))
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 10 * 2**20


def test_the_limit_is_on_the_sum_of_what_comes_out():
    files = {"a": b"x" * 60, "b": b"y" * 40}
    assert unpack(declaring(zipped(files), SIZE, 2**31), Limits(max_unzipped_bytes=100)) == files
    with pytest.raises(InvalidInputError, match="100 is above the limit of 99"):
        unpack(pack(files), Limits(max_unzipped_bytes=99))


def test_a_zip_that_cannot_be_unpacked_says_why():
    plain = zipped({"one": b"1", "two": b"2"})
    causes = {
        "cut short": plain[:-30],
        "has a password": declaring(plain, FLAGS, 1),
        "unusual method": zipped({"one": b"1"}, zipfile.ZIP_BZIP2),
        "holds 'one' twice": plain.replace(b"two", b"one"),
        "more than 10,000 files": pack({str(number): b"" for number in range(MOST_FILES + 1)}),
    }
    for words, raw in causes.items():
        with pytest.raises(InvalidInputError, match=words):
            unpack(raw, Limits())


def test_a_damaged_zip_never_gives_other_content():
    draw, content = random.Random(2), b"some text " * 20
    raw = zipped({"a": content})
    for _ in range(2000):
        damaged = bytearray(raw)
        damaged[draw.randrange(len(raw))] = draw.randrange(256)
        try:
            files = unpack(bytes(damaged), Limits())
        except InvalidInputError:
            continue
        assert set(files.values()) <= {content}


def test_a_zip_is_told_by_what_it_holds():
    assert [detect(raw, None) for raw in (WORKBOOK, zipped(day_files()))] == ["xlsx", "omie"]
    with pytest.raises(InvalidInputError, match=r"neither a workbook nor .* it holds 'bids\.pdf'"):
        detect(zipped({"bids.pdf": b""}), None)


def test_a_file_in_the_wrong_format_is_told_the_right_one():
    for format, raw, words in [
        ("csv", WORKBOOK, "the format xlsx"),
        ("csv", b"\xd0\xcf\x11\xe0\xa1\xb1", "the format xlsx"),
        ("omie", WORKBOOK, "the format xlsx"),
        ("xlsx", zipped(day_files()), "the format omie"),
        ("omie", day_files()["CAB_20250621.1"], "not a zip"),
    ]:
        with pytest.raises(InvalidInputError, match=words):
            import_file(format, raw, ImportOptions())
