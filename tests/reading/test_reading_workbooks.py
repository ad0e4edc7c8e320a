"""Cells of workbooks and Parquet files that are not what they seem."""

import datetime as dt
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading.opendocument import open_document

from robustmdp.planning.reading import InputError, read_costs

SHEET = "xl/worksheets/sheet1.xml"


def workbook(rows, formats=(), edit=lambda xml: xml):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in dict(formats).items():
        book.active[cell].number_format = code
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == SHEET else old.read(name))
    return edited.getvalue()


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


EDITS = pytest.mark.parametrize("edit", [lambda xml: xml, prefixed])


@EDITS
@pytest.mark.parametrize(("cell", "shown"), [("#REF!", "#REF!"), ("#DIV/0!", "#DIV/0!"), ("=1+1", "formula")])
def test_errors_and_formulas_with_no_value_are_not_blanks(read, write, edit, cell, shown):
    with pytest.raises(InputError, match=f"Row 3, 'price': '=?{shown}"):
        read_costs(write(workbook([["product", "price"], ["a", 1], ["b", cell]], edit=edit)))
    sales = read(workbook([["Tea", "Rye"], [1, 2], [3, cell], [5, 6]], edit=edit))
    assert shown in sales.rejected["Rye"]
    assert sales.histories[0].demand.tolist() == [1, 3, 5]


def test_stored_values_of_formulas_are_read_and_not_available_is_unknown(demand):
    def calculated(xml):
        xml = re.sub(rb"(<f>1\+1</f>)<v ?/?>(</v>)?", rb"\1<v>2</v>", xml)
        return xml.replace(b'<c r="A4"', b'<c r="A4" t="str"')

    assert demand(workbook([["Tea"], [7], ["=1+1"], ['=""'], ["#N/A"]], edit=calculated)) == {"Tea": [7, 2]}


@EDITS
def test_leading_zeros(demand, edit):
    rows = [["sku", "date", "qty"], [412, dt.date(2024, 1, 1), 3]]
    assert demand(workbook(rows, {"A2": "00000"}, edit)) == {"00412": [3]}


@pytest.mark.parametrize("code", ["yyyy-mm-dd", "[h]:mm:ss"])
@pytest.mark.parametrize("value", [3e6, 1e9, 1e300, -1e300])
def test_a_date_out_of_range_in_a_workbook(demand, code, value):
    assert demand(workbook([["qty", "note"], [1, value], [2, None]], {"B2": code})) == {"qty": [1, 2]}


@pytest.mark.parametrize(
    "kind",
    [pa.date32(), pa.timestamp("ms"), pa.timestamp("us", "Asia/Tokyo"), pa.time64("us"), pa.duration("s")],
)
def test_a_date_out_of_range_in_parquet_or_a_frame(demand, tmp_path, kind):
    far = pa.array([0, 2 ** (kind.bit_width - 2)], kind)
    table = pa.table({"date": ["2024-01-01", "2024-01-02"], "qty": [1, 2], "note": far})
    frame = table.to_pandas(types_mapper=pd.ArrowDtype)
    pq.write_table(table, tmp_path / "plain.parquet")
    frame.to_parquet(tmp_path / "typed.parquet")
    for source in (tmp_path / "plain.parquet", tmp_path / "typed.parquet", frame):
        assert demand(source) == {"qty": [1, 2]}


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "#REF!"),
        ('office:value-type="float" office:value="0"', "#DIV/0!"),
        ('office:value-type="float" office:value="0"', "Err:502"),
        ("", ""),
    ],
)
def test_errors_in_an_open_document(write, stored, shown):
    price = (f'table:formula="of:=[.C2]" {stored}', shown)
    with pytest.raises(InputError, match=f"Row 2, 'price': '{shown or '=formula'}"):
        read_costs(write(open_document([["product", "price"], ["a", price], ["b", "2"]])))


def test_codes_and_stored_values_in_an_open_document(write):
    code = ('office:value-type="float" office:value="412"', "00412")
    price = ('table:formula="of:=10/4" office:value-type="float" office:value="2.5"', "3")
    assert read_costs(write(open_document([["sku", "price"], [code, price]]))) == {"00412": {"price": 2.5}}
