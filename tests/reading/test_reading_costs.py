import pandas as pd
import pytest

from robustmdp.planning.reading import InputError, ReadOptions, read_costs

EXPECTED = {"00412": {"price": 1200.5, "unit_cost": 4.0}, "Café": {"price": 3.0, "holding_cost": 0.125}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        "product,price,unit_cost,holding_cost / 00412,1200.5,4, / Café,3,,0.125",
        "Price list /  / SKU,Selling Price,Cost,Holding cost per day,Supplier / "
        '00412,"$1,200.50",4,,x / Café,3,n/a,.125,y',
        "Artikel;Preis (EUR);Einkaufspreis;Lagerkosten / 00412;1.200,50 €;4 / Café;3;;0,125 / "
        "Summe;1.203,50;4;0,125",
        "holding-cost\tUNIT COST\tprice\tthing / \t4\t1200.5\t00412 / 0.125\t\t3\tCafé / 0.125\t\t3\tCafé",
    ],
)
def test_spellings_of_one_file(write, content, encoding):
    assert read_costs(write(content, encoding=encoding)) == EXPECTED


def test_a_frame_and_the_costs_sheet_of_a_workbook(tmp_path):
    frame = pd.DataFrame(EXPECTED).T
    with pd.ExcelWriter(tmp_path / "shop.xlsx") as book:
        pd.DataFrame({"Tea": [1, 2, 3]}).to_excel(book, sheet_name="Sales")
        frame.to_excel(book, sheet_name="Costs")
    assert read_costs(frame) == read_costs(tmp_path / "shop.xlsx", ReadOptions(sheet="Sales")) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_the_sales_files_options_help_but_do_not_mislead(write, encoding):
    path = write("name,sku,price / Чай,1,2.5", encoding=encoding)
    options = ReadOptions(encoding="cp1251", decimal="comma", product_column="name", header_row="3")
    assert read_costs(path, options) == {"Чай": {"price": 2.5}}


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        ("product,price / a,cheap / b,2", "Row 2, 'price': 'cheap'"),
        ("product,price / a,-1", "Row 2, 'price': '-1'"),
        ("product,capacity / a,2.5", "whole number"),
        ("product,price / a,1 / a,2", "Row 3 gives 'a' other costs"),
        ("product,price / ,1 / a,2", "Row 2 has costs but no product"),
        ("product;price / a;1.250", "--decimal"),
        ("product,price,unit_cots / a,2,1", "Is 'unit_cots' the unit_cost"),
        ("product,cost,unit cost / a,2,1", "Both 'cost' and 'unit cost'"),
        ("product,weight / a,2", "None of the columns"),
        ("price,cost / 2,1", "no column of products"),
    ],
)
def test_faults_are_named(write, content, pattern):
    with pytest.raises(InputError, match=f"^Costs file: .*{pattern}"):
        read_costs(write(content))
