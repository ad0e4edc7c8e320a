"""Which layout and columns a file is taken to have, and where reading stops to ask."""

import re

import pandas as pd
import pytest

from robustmdp.planning.reading import InputError

A, B, C = "2024-01-01", "2024-01-02", "2024-01-03"

READ = {
    "bare column": ("3 / 0 / 5", {"demand": [3, 0, 5]}),
    "bare column with a title": ("Sales report 2024 /  / Units / 3 /  / 5", {"units": [3, 5]}),
    "bare column with a total": ("Tea / 3 / 1 / 5 / 2 / 4 / 15", {"Tea": [3, 1, 5, 2, 4]}),
    "bare column, first unknown": ("Tea / n/a / 1 / 5", {"Tea": [1, 5]}),
    "bare column with thousands": ("Tea / 987 / 1,234 / 1,002", {"Tea": [987, 1234, 1002]}),
    "bare column, quoted thousands": ('Tea / "1,987" / "1,234"', {"Tea": [1987, 1234]}),
    "bare column with decimal commas": ("Tea / 12,0 / 14,0 / 9,0", {"Tea": [12, 14, 9]}),
    "bare column under a code": ("00412 / 3 / 4", {"00412": [3, 4]}),
    "bare column like serial dates": (
        "45000 / 45900 / 44100 / 45020 / 46000",
        {"demand": [45000, 45900, 44100, 45020, 46000]},
    ),
    "one value": ("7", {"demand": [7]}),
    "no dates": ("fish,lamb / 1,2 / ,4 / 5,6", {"fish": [1, 5], "lamb": [2, 4, 6]}),
    "no dates, totals": ("day,fish,lamb / Mon,1,2 / Tue,3,4 / Total,4,6", {"fish": [1, 3], "lamb": [2, 4]}),
    "codes as headers": ("00412,00413 / 1,2 / 3,4", {"00412": [1, 3], "00413": [2, 4]}),
    "long codes as headers": ("45301,45302 / 1,2 / 3,4", {"45301": [1, 3], "45302": [2, 4]}),
    "codes beside weeks": ("week,101,102 / 1,5,6 / 2,7,8", {"101": [5, 7], "102": [6, 8]}),
    "codes beside dates": (f",1,2 / {A},5,6 / {B},7,8", {"1": [5, 7], "2": [6, 8]}),
    "a tag in the first cell": ("<b>Tea</b>,Rye / 1,2 / 3,4", {"<b>Tea</b>": [1, 3], "Rye": [2, 4]}),
    "products named like periods": ("P1,P2 / 1,2 / 3,4", {"P1": [1, 3], "P2": [2, 4]}),
    "products named like dates": (
        f"date,May,2020-05-05 / {A},1,2 / {B},3,4",
        {"May": [1, 3], "2020-05-05": [2, 4]},
    ),
    "products named like columns": (
        f"date,Chicken stock,Rain jacket,Product A / {A},1,2,3 / {B},4,5,6",
        {"Chicken stock": [1, 4], "Rain jacket": [2, 5], "Product A": [3, 6]},
    ),
    "odd names": (
        f"date,product,qty / {A},null,1 / {A},=1+1,2 / {A},<b>,3 / {A},../x,4 / {A},None,5 / {A},{B},6",
        {"null": [1], "=1+1": [2], "<b>": [3], "../x": [4], "None": [5], B: [6]},
    ),
    "a product named Total": (f"date,Total,Oats / {A},1,5 / {B},2,6", {"Total": [1, 2], "Oats": [5, 6]}),
    "dated totals": (
        f"date,item,qty / {A},a,1 / {A},b,2 / {A},Total,3 / {B},a,3 / {B},b,4 / {B},Total,7",
        {"a": [1, 3], "b": [2, 4]},
    ),
    "subtotals": (
        f"item,date,qty / a,{A},1 / a,{B},2 / a Total,,3 / b,{A},4 / b Total,,4",
        {"a": [1, 2], "b": [4]},
    ),
    "weekday and weather": (
        f"date,weekday,rain,a,b / {A},Mon,0.5,1,2 / {B},Tue,0,3,4",
        {"a": [1, 3], "b": [2, 4]},
    ),
    "numeric codes": (
        f'date,sku,qty / {A},="007",1 / {A},7,2 / {B},007,0 / {B},7,4',
        {"007": [1, 0], "7": [2, 4]},
    ),
    "code and name": (f"date,product name,sku,qty / {A},Tea,01,1 / {B},Tea (new),01,2", {"01": [1, 2]}),
    "money beside units": (
        f"Order Date,Product Category,Product,Unit Price,Sales,Forecast,Units Sold / "
        f"{A},x,a,2,2.50,9,1 / {B},x,a,2,7.50,9,3",
        {"a": [1, 3]},
    ),
    "shop export": (
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country / "
        "536365,85123A,HEART,6,12/13/2010 8:26,2.55,17850,UK / "
        "536365,71053,LANTERN,2,12/13/2010 8:26,3.39,17850,UK / "
        "536366,71053,LANTERN,4,12/14/2010 9:01,3.39,13047,UK",
        {"85123A": [6, 0], "71053": [2, 4]},
    ),
    "shops added up": (
        f"date,store,item,sales / {A},1,1,3 / {A},2,1,4 / {B},1,1,5 / {B},2,1,6",
        {"1": [7, 11]},
    ),
    "sites as products": (
        f"kind,date,meals,site / M,{A},1,North / E,{A},2,South / M,{B},3,North / E,{B},4,South",
        {"North": [1, 3], "South": [2, 4]},
    ),
    "long without dates": ("product,qty / a,1 / b,2 / a,3 / b,4", {"a": [1, 3], "b": [2, 4]}),
    "period numbers": ("period,product,qty / 10,a,3 / 2,a,2 / 1,a,1", {"a": [1, 2, 3]}),
    "weeks across a new year": (
        "week,qty / 50,1 / 51,2 / 52,3 / 1,4 / 2,5 / 3,6",
        {"qty": [1, 2, 3, 4, 5, 6]},
    ),
    "month names across a new year": ("month,qty / Nov,1 / Dec,2 / Jan,3", {"qty": [1, 2, 3]}),
    "year and month": ("year,month,a,b / 2024,Jan,3,4 / 2023,Dec,1,2", {"a": [1, 3], "b": [2, 4]}),
    "rows with numbers": ("product,1,2,3 / a,5,6,7 / b,8,,9", {"a": [5, 6, 7], "b": [8, 9]}),
    "rows with codes and weeks": (
        "sku,name,W1,W2,Total / 12,Tea,5,6,11 / 13,Rye,8,9,17",
        {"12": [5, 6], "13": [8, 9]},
    ),
    "rows with month names": (",Jan,Feb,Mar / a,5,6,7 / b,1,2,3", {"a": [5, 6, 7], "b": [1, 2, 3]}),
    "rows with years": ("thing,2021,2022,2023 / a,5,6,7 / b,1,2,3", {"a": [5, 6, 7], "b": [1, 2, 3]}),
    "rows with unnamed codes": (",Jan-98,Feb-98 / 2102,5,6 / 2103,1,2", {"2102": [5, 6], "2103": [1, 2]}),
    "rows with days and no year": ("sku,1-Jan,2-Jan,3-Jan,4-Jan / a,1,2,3,4", {"a": [1, 2, 3, 4]}),
    "ragged rows": ("Part,Jan-98,Feb-98,Mar-98 / 1,5,6,7 / 2,1", {"1": [5, 6, 7], "2": [1]}),
    "blank is unknown": (
        f"date,item,qty / {A},a,1 / {B},a, / {C},a,0 / {A},b,2 / {C},b,3",
        {"a": [1, 0], "b": [2, 3]},
    ),
    "log: zero, closed, unknown": (
        f"date,item,qty / {A},a,1 / {A},a,2 / {A},b,1 / {C},b,4 / {C},b,1 / {C},c, / {C},c,2",
        {"a": [3, 0], "b": [1, 5], "c": [0]},
    ),
    "log of one product": (f"date / {A} / {A} / {C}", {"demand": [2, 1]}),
    "letter case": (f"date,item / {A},Tea / {A},TEA / {A},Tea / {B},tea", {"Tea": [3, 1]}),
    "case that matters": (
        f"date,item,qty / {A},x,1 / {A},X,2 / {B},x,3 / {B},X,4",
        {"x": [1, 3], "X": [2, 4]},
    ),
    "hours in columns": (
        f"time,a,b / {A} 09:00,1,2 / {A} 10:00,3,4 / {B} 09:00,5,6",
        {"a": [4, 5], "b": [6, 6]},
    ),
    "a copied row": (f"date,a,b / {A},1,2 / {B},3,4 / {B},3,4", {"a": [1, 3], "b": [2, 4]}),
}


@pytest.mark.parametrize("case", READ)
def test_read_without_flags(read, demand, case):
    content, expected = READ[case]
    assert demand(content) == expected
    assert read(content).rejected == {}


ASKED = {
    "day or month": (
        "date,qty / 02/01/2024,1 / 01/02/2024,2",
        r"'02/01/2024' \(row 2\)",
        {"date_order": "mdy"},
        {"qty": [2, 1]},
    ),
    "mixed orders": (
        "date,item,qty / 13/01/2024,a,1 / 01/14/2024,b,2",
        r"row 2.*row 3",
        {"date_order": "dmy"},
        {"a": [1]},
    ),
    "thousands or decimals": (
        "Tea / 1.234 / 2.000",
        r"Row 2: '1.234'",
        {"decimal": "comma"},
        {"Tea": [1234, 2000]},
    ),
    "three decimals": (f"date;Tea / {A};12.000 / {B};7.000", "Row 2", {"decimal": "point"}, {"Tea": [12, 7]}),
    "two quantities": (
        f"date,item,sales,demand / {A},a,1,2",
        "'sales'.*'demand'",
        {"quantity_column": "DEMAND"},
        {"a": [2]},
    ),
    "forecast and unknown": (
        f"date,item,prevision,reel / {A},a,1,2",
        "'reel'.*'prevision'",
        {"quantity_column": "4"},
        {"a": [2]},
    ),
    "only money": (
        f"date,item,amount / {A},a,1.50 / {A},a,2.75",
        "'amount'",
        {"quantity_column": "none"},
        {"a": [2]},
    ),
    "two dates": (
        f"order date,ship date,qty / {A},{C},1 / {B},{B},2",
        "'ship date'",
        {"date_column": "ship_date"},
        {"qty": [2, 1]},
    ),
    "two labels": (
        f"date,foo,bar,qty / {A},a,p,1 / {A},b,p,2 / {B},a,q,3 / {B},b,p,4",
        "'foo'.*'bar'",
        {"product_column": "foo"},
        {"a": [1, 3], "b": [2, 4]},
    ),
    "numeric codes, unknown name": (
        f"date,foo,qty / {A},11,1 / {A},12,2 / {B},11,3 / {B},12,4",
        "'foo'",
        {"product_column": "foo"},
        {"11": [1, 3], "12": [2, 4]},
    ),
    "numeric codes, no names known": (
        f"foo,bar,baz / {A},11,1 / {A},12,2 / {B},11,3 / {B},12,4",
        "",
        {"product_column": "bar"},
        {"11": [1, 3], "12": [2, 4]},
    ),
    "header of numbers": (
        "11,12 / 9,14 / 13,8",
        "Row 1",
        {"header_row": "1"},
        {"11": [9, 13], "12": [14, 8]},
    ),
    "no header": (
        "11,12 / 9,14",
        "Row 1",
        {"header_row": "none"},
        {"column 1": [11, 9], "column 2": [12, 14]},
    ),
    "gaps and no zeros": (
        f"date,item,qty / {A},a,1 / {B},b,1 / {C},a,2",
        "no row in 25%",
        {"layout": "log"},
        {"a": [1, 0, 2], "b": [0, 1, 0]},
    ),
    "a bad date": (
        "date,a / 2024-01-01,1 / 2024-02-30,2 / 2024-03-01,3",
        "Row 3.*'2024-02-30'",
        {"date_column": "none"},
        {"a": [1, 2, 3]},
    ),
    "dates without a year": (
        "date,a / Jan-05,1 / Jan-06,2 / Jan-07,3 / Jan-08,4",
        "'Jan-05'",
        {"date_column": "none"},
        {"a": [1, 2, 3, 4]},
    ),
}


@pytest.mark.parametrize("case", ASKED)
def test_an_ambiguity_names_the_flag_that_settles_it(demand, case):
    content, pattern, options, expected = ASKED[case]
    with pytest.raises(InputError) as error:
        demand(content)
    assert re.search(pattern, str(error.value))
    assert all(f"--{name.replace('_', '-')}" in str(error.value) for name in options)
    assert demand(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "pattern"),
    [
        (f"date,item,qty / {A},a,5 / {B},a,1,234 / {C},a,7", {}, "Row 3 has more cells"),
        (f'date,item,qty / {A},"a,5 / {B},a,1', {}, "Row 2 has a quotation mark"),
        (
            f"item,date,qty / a,{A},1 / ,{B},2 / ,{C},2 / b,{A},1 / ,{B},3",
            {},
            "blank in 3 rows, first in row 3",
        ),
        (f"date,item,qty / {A},,1 / {A},,2", {}, "'item' is blank"),
        (f"date,ean,qty / {A},4.00638E+12,1 / {A},4.00638E+12,2", {}, "Row 2.*lost its digits"),
        (f"date,a,a / {A},1,2", {}, "Columns 2 and 3"),
        (f"date,a,b / {A},1,2 / {A},3,4 / {B},1,1", {}, "Rows 2 and 3"),
        (f"sku,{A},{A} / a,1,2", {}, "column 3.*repeats"),
        ("product,qty / a,1 / b,2", {}, "no history"),
        ("Tea / about 12 / 3 / 4", {}, "'about 12' in row 2"),
        ("date,product,quantity", {}, "no data below"),
        (f"date,qty / {A},1", {"quantity_column": "sold"}, "'sold' is not among.*'qty'"),
        (f"date,qty / {A},1", {"header_row": "9"}, "--header-row"),
        (f"date,qty / {A},1", {"layout": "wide"}, "--layout must be one of.*'wide'"),
    ],
)
def test_faults_are_named(read, content, options, pattern):
    with pytest.raises(InputError, match=pattern):
        read(content, **options)


def test_one_bad_product_does_not_stop_the_rest(read):
    rows = [f"{day},{name},2" for day in (A, B) for name in "abcdef"]
    sales = read(" / ".join(["date,item,qty", *rows, f"{C},a,lots", "soon,b,1", f"{C},c,1e30", f"{C},g,"]))
    assert [history.product for history in sales.histories] == ["d", "e", "f"]
    assert "'lots' in row 14" in sales.rejected["a"]
    assert "Row 15" in sales.rejected["b"]
    assert "row 16" in sales.rejected["c"]
    assert "blank" in sales.rejected["g"]


def test_returns_fractions_and_markers_get_a_stated_treatment(read):
    sales = read(f"date,a,b,c,d / {A},5,7.6,-,0.2 / {B},(2),3.2,4,0.4")
    a, b, c = sales.histories
    assert [h.demand.tolist() for h in sales.histories] == [[5, 0], [8, 3], [4]]
    assert "1 return (first in row 3)" in a.notes[0]
    assert "rounded" in b.notes[0]
    assert "'-' in row 2" in c.notes[0]
    assert "smaller unit" in sales.rejected["d"]


def test_a_log_is_netted_and_summed_before_rounding(demand):
    assert demand(f"date,qty / {A},2.4 / {A},2.4 / {A},-1 / {B},1 / {B},1") == {"qty": [4, 2]}


def test_repeated_rows_in_a_full_table_are_not_added_up(read):
    table = pd.DataFrame(
        [(day, name, 5 + day.day) for day in pd.date_range(A, periods=60) for name in "abc"],
        columns=["date", "item", "qty"],
    )
    sales = read(pd.concat([table, table.iloc[[0]], table.iloc[[1]].assign(qty=99)]))
    assert [(h.product, h.demand[0], len(h.notes)) for h in sales.histories] == [("a", 6, 1), ("c", 6, 0)]
    assert "Rows 2 and 182" in sales.rejected["b"]
    twice = pd.concat([table, table])
    with pytest.raises(InputError, match=r"row 181.*--layout log.*--layout long"):
        read(twice)
    assert [read(twice, layout=layout).histories[0].demand[0] for layout in ("long", "log")] == [6, 12]
