"""Decoding users' files, and numbers in Fortran's free format."""

import codecs

import pytest

from pairbound import InputError, limits
from pairbound._text import decode, read_text
from pairbound.potentials.records import Records

TEXT = "R (Å), 90°\n1.5, 2.5\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_any_encoding_and_line_end_gives_the_same_text(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding), "file") == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04rest", "a spreadsheet"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"one line of text\nand \0 another", "line 2 holds a zero byte"),
        (codecs.BOM_UTF16_LE + b"a\0b", "UTF-16-LE but is damaged"),
    ],
)
def test_what_is_not_text_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        decode(data, "file")


def test_unreadable_paths_are_refused(tmp_path):
    for path, message in [(tmp_path, "a folder"), (tmp_path / "absent", "no such file"), ("a\0b", "not a valid")]:
        with pytest.raises(InputError, match=message):
            read_text(path)


def test_the_size_limit_is_checked_first_and_can_be_raised(write, monkeypatch):
    huge = write("huge.csv", b"")
    with huge.open("wb") as file:
        file.truncate(limits.file_bytes + 1)
    with pytest.raises(InputError, match=r"huge\.csv needs .*PAIRBOUND_MAX_FILE_BYTES"):
        read_text(huge)
    monkeypatch.setattr(limits, "file_bytes", 5)
    monkeypatch.setenv("PAIRBOUND_MAX_FILE_BYTES", "100")
    assert read_text(write("small.csv", TEXT)) == TEXT


def test_records_follow_list_directed_input():
    records = Records("1, 2*2.5D0\n\n 5.-3 7 ignored\n3*4 ! remark\n, 9\nleft\n", name="data")
    assert records.read(4) == [1, 2.5, 2.5, 0.005]
    assert records.read(4) == [4, 4, 4, 9]
    assert records.remaining == "left\n"


@pytest.mark.parametrize("text", ["1,,2", "1 / 2", "1 NaN", "1 1e999", "1 0*2", "1"])
def test_a_record_with_a_gap_names_its_line(text):
    with pytest.raises(InputError, match="data, line 8: "):
        Records("\n" + text, name="data", first_line=7).read(2)
