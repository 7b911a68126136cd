"""A made-up folder in the layout of the UN's R packages, with answers that can be worked by hand.

Every place grows by a tenth in each period, and has the same rates.
"""

import math

PLACES = {
    901: "Far Isles",
    11: "Côte Verte",
    12: "Far Isles (Republic of)",
    13: "North Marsh, Free State",
    14: "South Marsh",
}
PERIODS = [f"{year}-{year + 5}" for year in range(1950, 1975, 5)]  # three estimated, two projected
BANDS = [*(f"{age}-{age + 4}" for age in range(0, 100, 5)), "100+"]
MEN = [100 * 0.8**band for band in range(21)]
WOMEN = [90 * 0.85**band for band in range(21)]
# The bands of 20 to 29 are short of men, as after a war.
MEN[4:6] = 20, 15
TOTAL = sum(MEN) + sum(WOMEN)
FERTILITY = [5, 4, 3, 2.5, 2]
MIGRANTS = [50, -40, 0, 30, 30]


def tables():
    """Rows of cells, by the file's name."""

    def table(columns, rows):
        body = [[code, name, *row] for code, name in PLACES.items() for row in rows]
        return [["country_code", "name", *columns], *body]

    def deaths(level):
        def rate(age):
            return 0.08 if age == 0 else 0.003 + level * math.exp(0.085 * age)

        ages = [0, 1, *range(5, 105, 5)]
        rows = [[age, *(round(rate(age) * 0.9**at, 6) for at in range(5))] for age in ages]
        return table(["age", *PERIODS], rows)

    def people(counts):
        rows = [[b, *(n * 1.1**at for at in range(4))] for b, n in zip(BANDS, counts, strict=True)]
        return table(["age", 1950, 1955, 1960, 1965], rows)

    shares = zip(BANDS[3:10], [10, 25, 25, 20, 12, 6, 2], strict=True)
    return {
        "mxM": deaths(0.00015),
        "mxF": deaths(0.0001),
        "tfr": table([*PERIODS[:3], "last.observed"], [[*FERTILITY[:3], 1963]]),
        "tfrprojMed": table(PERIODS[3:], [FERTILITY[3:]]),
        "percentASFR": table(["age", *PERIODS], [[band, *[share] * 5] for band, share in shares]),
        "sexRatio": table(PERIODS, [[1.0, 1.0, 1.5, 1.5, 1.5]]),
        "popM": people(MEN),
        "popF": people(WOMEN),
        "migration": table(PERIODS, [MIGRANTS]),
    }


def as_text(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows).encode()


def save(folder, files, ending=".txt", encode=as_text):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in files.items():
        (folder / f"{name}{ending}").write_bytes(encode(rows))
    return folder
