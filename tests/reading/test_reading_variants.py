"""One synthetic history, saved in every layout and in many ways, always reads as that history."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

DAYS = pd.date_range("2024-01-08", periods=16, name="date")
RNG = np.random.default_rng(1)
WIDE = pd.DataFrame(
    {"00412": RNG.poisson(1, 16), "Café": RNG.poisson(1000, 16), "NA": RNG.poisson(12, 16)}, index=DAYS
)
TRUTH = {name: column.tolist() for name, column in WIDE.items()}


def layout(name, date=lambda day: f"{day:%Y-%m-%d}", number=str):
    """The rows of the history in a layout, header first."""
    cells = [(day, product, WIDE.loc[day, product]) for day in DAYS for product in WIDE]
    if name == "columns":
        return [["date", *WIDE], *([date(day), *map(number, WIDE.loc[day])] for day in DAYS)]
    if name == "rows":
        return [["product", *map(date, DAYS)], *([product, *map(number, WIDE[product])] for product in WIDE)]
    if name == "log":
        cells = [
            (day, product, part) for day, product, n in cells for part in (min(n, 1), n - min(n, 1)) if part
        ]
    shuffled = [cells[i] for i in np.random.default_rng(2).permutation(len(cells))]
    return [
        ["date", "product", "quantity"],
        *([date(day), product, number(n)] for day, product, n in shuffled),
    ]


def text(rows, separator=",", end="\n"):
    lines = (separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in rows)
    return end.join(lines) + end


def assert_is_the_history(sales):
    assert {h.product: h.demand.tolist() for h in sales.histories} == TRUTH
    assert all((h.dates == DAYS.to_numpy("datetime64[D]")).all() for h in sales.histories)
    assert (sales.period, sales.rejected) == ("day", {})


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/sales.csv", data)
    return stream.getvalue()


def totals(rows):
    sums = (
        sum(int(row[at]) for row in rows[1:]) if rows[0][at] != "product" else ""
        for at in range(1, len(rows[0]))
    )
    return ["Grand total", *map(str, sums)]


every_layout = pytest.mark.parametrize("name", ["long", "log", "columns", "rows"])
SAVED = {
    "clean": text,
    "mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: text(rows, ";").encode("cp1252"),
    "split accents": lambda rows: text(rows).replace("é", "e\u0301"),
    "old Mac": lambda rows: text(rows, end="\r"),
    "bars": lambda rows: text(rows, "|"),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "padded": lambda rows: text(rows, " , "),
    "all quoted": lambda rows: text([[f'"{cell}"' for cell in row] for row in rows], ", "),
    "trailing separators": lambda rows: text([[*row, "", ""] for row in rows] + [[""] * 5]),
    "titles": lambda rows: "Sales, by day\nExported:,2024-02-01\nShop,12\n\n" + text(rows),
    "group names": lambda rows: text([["When", "What"], *rows]),
    "units": lambda rows: text([rows[0], ["", *["pcs"] * (len(rows[0]) - 1)], *rows[1:]]),
    "empty rows": lambda rows: text(rows, end="\n\n  \n"),
    "totals": lambda rows: text([*rows, totals(rows)]),
    "totals first": lambda rows: text([rows[0], totals(rows), *rows[1:]]),
    "unlabelled totals": lambda rows: text([*rows, ["", *totals(rows)[1:]]]),
    "footer": lambda rows: text([*rows, [], ["End of report"], ["Printed:", "2024-02-01"]]),
    "capitals": lambda rows: text([[rows[0][0].upper(), *rows[0][1:]], *rows[1:]]),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "pandas index": lambda rows: text([[str(i - 1) if i else "", *row] for i, row in enumerate(rows)]),
    "notes": lambda rows: text([[*row, "comment" if not i else f"seen {i}"] for i, row in enumerate(rows)]),
    "joined exports": lambda rows: text(rows[:3] + rows[:1] + rows[3:]),
    "code fence": lambda rows: f"```csv\n{text(rows)}```\n",
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "xz": lambda rows: lzma.compress(text(rows).encode()),
    "zip": lambda rows: zipped(text(rows)),
}


@every_layout
@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving(read, name, way):
    sales = read(SAVED[way](layout(name)))
    assert_is_the_history(sales)
    assert any(line.startswith("Layout") and f"(--layout {name})" in line for line in sales.description)


@every_layout
@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y"),
        *("%B %d, %Y", "%a %d %b %Y", "%d. Januar %Y", "%Y年%m月%d日", "%Y-%m-%d 00:00:00", "serial"),
        *("%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 1:05 PM", "%a %b %d 10:00:00 %Y"),
    ],
)
def test_date_spellings(read, name, spelling):
    def date(day):
        return (
            str((day - pd.Timestamp("1899-12-30")).days) if spelling == "serial" else day.strftime(spelling)
        )

    assert_is_the_history(read(text(layout(name, date=date))))


@every_layout
@pytest.mark.parametrize(
    ("separator", "number"),
    [
        (",", "{:,}".format),
        (",", "{:,.2f}".format),
        (",", "{:.3E}".format),
        ("\t", "{:,}".format),
        (";", lambda n: f"{n:,}".replace(",", ".")),
        (";", lambda n: f"{n:_.2f}".replace(".", ",").replace("_", ".")),
        (";", lambda n: f"{n:.3f}".replace(".", ",")),
        (";", lambda n: f"{n:,}".replace(",", "\u00a0") + ",0"),
        (";", lambda n: f"{n:,}".replace(",", "'")),
    ],
)
def test_number_spellings(read, name, separator, number):
    assert_is_the_history(read(text(layout(name, number=number), separator)))


@every_layout
@pytest.mark.parametrize("form", ["frame", "parquet", "xlsx"])
def test_typed_sources(read, tmp_path, name, form):
    header, *rows = layout(name, date=lambda day: day, number=float)
    source = frame = pd.DataFrame(rows, columns=header)
    if form == "parquet":
        frame.rename(columns=str).to_parquet(source := tmp_path / "sales.parquet")
    if form == "xlsx":
        frame.to_excel(source := tmp_path / "sales.xlsx", startrow=2, startcol=1)
    assert_is_the_history(read(source))


@pytest.mark.parametrize("name", ["long", "log"])
@pytest.mark.parametrize(
    "header", [[], ["Datum", "Artikel", "Menge"], ["ds", "unique_id", "y"], ["a", "b", "c"]]
)
def test_other_column_names_or_none(read, name, header):
    assert_is_the_history(read(text([header, *layout(name)[1:]])))


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.T,
        WIDE.rename_axis(None).astype("Int64"),
        WIDE.tz_localize("Asia/Tokyo"),
        WIDE.to_period("D"),
        WIDE.iloc[::-1],
        WIDE.assign(Total=WIDE.sum(axis=1)),
        WIDE.T.assign(Total=WIDE.sum()),
        WIDE.stack(),
        WIDE.stack().reset_index().astype({"level_1": "category"}),
        WIDE.reset_index().convert_dtypes(dtype_backend="pyarrow"),
        pd.concat({"quantity": WIDE}, axis=1),
    ],
)
def test_frames(read, frame):
    before = frame.copy()
    assert_is_the_history(read(frame))
    assert frame.equals(before)


@pytest.mark.parametrize("seed", range(10))
def test_a_log_without_quantities_equals_a_cross_table(demand, seed):
    rng = np.random.default_rng(seed)
    times = pd.Series(pd.Timestamp("2024-03-01") + pd.to_timedelta(rng.integers(0, 40 * 86400, 90), "s"))
    log = pd.DataFrame(
        {"receipt": np.arange(90) + 5000, "time": times, "item": rng.choice(["7", "007", "x"], 90)}
    )
    expected = pd.crosstab(times.dt.date, log["item"]).to_dict("list")
    assert demand(log.assign(price=rng.integers(1, 9, 90)).to_csv(index=False)) == expected
