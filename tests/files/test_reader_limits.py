"""Whatever a file holds, a reader gives sound data or an InputError, and soon."""

import gzip
import io
import math
import struct
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rate_tables import ABRIDGED
from test_population_files import FAMILY, OMAR, OPOP
from test_rate_files import CELLS, LONG, WIDE, workbook
from test_rate_layouts import FERTILITY, who_wide
from test_rate_meanings import table

from des.errors import InputError
from des.files import workbook as workbooks
from des.files.population import read_population
from des.rates.reading import RateOptions, read_rates

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")

RATES = [
    (WIDE, "death", "rate"),
    (LONG, "want_partner", "per_year"),
    (
        "Year Age mx qx ax ex\n1900 0 .2 .18 .3 40\n1900 1-4 .1 .3 1.5 45\n1900 5+ .02 1 50 50\n",
        "death",
        None,
    ),
    ("age,lx\n0,1000\n1,800\n5,700\n80,100\n", "death", None),
    ("Year Age ASFR\n1950 12- .01\n1950 13 .1\n1950 14+ .02\n", "pregnancy", None),
    ("duration,value\n0-4,.1\n5-9,.2\n", "separation", "per_year"),
    ("sex,15-19,20-24\nM,.1,.2\nF,.3,.4\n", "want_partner", "per_band"),
    (table("qx", "lx", "ex", starts=ABRIDGED[:-3]), "death", None),
    (table("mx", starts=ABRIDGED), "death", None),
    (who_wide(), "death", None),
    *((content, "pregnancy", None) for content, options in FERTILITY.values() if not options),
    ("*\ndeath 1 M single\n1 0 .01\n100 0 .002\ndeath 1 F single\n0 1200 .001\n", "death", None),
    ("*\nbirth 1 F married 0\n15 0 0\n45 0 .01\n", "pregnancy", None),
]
PIECES = [
    *("", *',;\t\n "+-.#%0159²é\0', "nan", "1e999", "1e-320", "9" * 5000, "0,5", "<1", "85+"),
    *("age", "sex", "year", "total", "men", "qx", "ax", "id", "mother", "duration", "1950"),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 200) | st.integers(0, 9999), st.integers(0, 6), st.sampled_from(PIECES)
    ),
    max_size=3,
)
SHEET = "xl/worksheets/sheet1.xml"


def damage(text, edits):
    for at, length, piece in edits:
        start = at % (len(text) + 1)
        text = text[:start] + piece + text[start + length :]
    return text


def or_nothing(read, *arguments):
    try:
        return read(*arguments)
    except InputError as error:
        message = str(error)
    assert str(arguments[0].parent) in message
    return None


@settings(max_examples=1000)
@given(sample=st.sampled_from(RATES), edits=EDITS)
def test_damaged_rates_are_sound_or_refused(write, sample, edits):
    text, event, kind = sample
    path = write("rates.txt", damage(text, edits))
    rates = or_nothing(read_rates, path, event, RateOptions(kind=kind))
    assert rates is not None or edits
    for case in rates.cases if rates else ():
        assert list(case.ages) == sorted(set(case.ages))
        assert len(case.ages) == len(case.values) > 0
        assert all(math.isfinite(value) and value >= 0 for value in case.values)
        assert rates.kind == "rate" or max(case.values) <= 1


@settings(max_examples=400)
@given(name=st.sampled_from(["a.csv", "a.opop", "a.omar"]), edits=EDITS)
def test_damaged_people_are_sound_or_refused(write, name, edits):
    paths = {
        file: write(file, damage(text, edits if file == name else []))
        for file, text in (("a.csv", FAMILY), ("a.opop", OPOP), ("a.omar", OMAR))
    }
    population = or_nothing(read_population, paths[name.replace("omar", "opop")])
    assert population is not None or edits
    people = {person.id: person for person in population.people} if population else {}
    for person in people.values():
        assert person.born <= 0
        assert person.partner is None or people[person.partner].partner == person.id
        assert all(people[p].born < person.born for p in (person.mother, person.father) if p)


@given(
    widths=st.lists(st.integers(1, 10), min_size=1, max_size=8),
    data=st.data(),
    delimiter=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Marriages by âge, 1900"]),
)
def test_a_table_reads_back_in_any_dialect(
    write, widths, data, delimiter, decimal, encoding, end, title
):
    ages = [15 + sum(widths[:at]) for at in range(len(widths) + 1)]
    values = [data.draw(st.integers(1, 999)) / 1000 for _ in widths]
    rows = [
        f'{age}-{age + width - 1}{delimiter}"{str(value).replace(".", decimal)}"'
        for age, width, value in zip(ages, widths, values, strict=False)
    ]
    text = end.join([title, f"Age{delimiter}Rate", *data.draw(st.permutations(rows))])
    [case] = read_rates(write("a.csv", text.encode(encoding)), "marry", RateOptions()).cases
    assert (case.ages, case.values) == (tuple(ages), (*values, 0))


def with_sheet(xml, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(a=CELLS))) as old,
        zipfile.ZipFile(packed, "w", method) as new,
    ):
        for name in old.namelist():
            if name != SHEET:
                new.writestr(name, old.read(name))
        new.writestr(SHEET, xml)
    return packed.getvalue()


def understated():
    data = bytearray(with_sheet(b" " * 30_000_000))
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 1000)
    return bytes(data)


def far_cells(rows):
    cells = "".join(f'<row r="{n}"><c r="BXX{n}"><v>1</v></c></row>' for n in range(1, rows))
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return with_sheet(f'<worksheet xmlns="{space}"><sheetData>{cells}</sheetData></worksheet>')


ABSURD = {
    "unpacks to 30 MB": lambda: with_sheet(b" " * 30_000_000),
    "Bad CRC": understated,
    "packs its files": lambda: with_sheet(b" ", zipfile.ZIP_BZIP2),
    "XML entities": lambda: with_sheet('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'),
    "cells in a workbook": lambda: far_cells(5000),
    "damaged or cut short": lambda: workbook(a=CELLS)[:-100],
    "cannot be unpacked": lambda: gzip.compress(WIDE.encode())[:-10],
    "characters in a line": lambda: "age," * 100_000,
}


@pytest.mark.parametrize("message", ABSURD)
def test_an_absurd_file_is_refused_in_little_memory(write, monkeypatch, message):
    monkeypatch.setattr(workbooks, "_MOST_CELLS", 200_000)
    path = write("rates.xlsx", ABSURD[message]())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_rates(path, "death", RateOptions())
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_by_its_size(write):
    path = write("huge.csv", "")
    with path.open("wb") as file:
        file.truncate(1_001_000_000)
    with pytest.raises(InputError, match="found 1,001 MB, expected at most 1,000 MB"):
        read_population(path)
    with path.open("wb") as file:
        file.truncate(5_001_000_000)
    with pytest.raises(InputError, match="expected at most 5,000 MB"):
        read_rates(path, "death", RateOptions())
    with path.open("wb") as file:
        file.truncate(999_000_000)
    with pytest.raises(InputError, match="not a text file"):
        read_population(path)
    path.unlink()
