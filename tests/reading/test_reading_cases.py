"""Files that are easy to misread, as they are and under other names and orders of columns."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from reading.soundness import assert_sound

from robustmdp.cli import main
from robustmdp.planning.reading import InputError

FOLDER = Path(__file__).parent / "cases"
CASES = {case["file"][:-4]: case for case in json.loads((FOLDER / "expected.json").read_text("utf-8"))}
NET_SALES, LOG = {"quantity_column": "Net_Sales"}, {"layout": "log"}
# The cases that leave a question open, and its answer.
ANSWERS = {
    "code-as-quantity": NET_SALES,
    "question-omits-sales": NET_SALES,
    "cancelled-row-hides-gaps": LOG,
    "slow-seller-gaps": LOG,
}
# Other headers for a case, with the answers that they need. A column is given by its number in this header.
RENAMED = [
    ("code-as-quantity", "Filiale,Warengruppe,Datum,Umsatz", {"quantity_column": 4}),
    ("code-as-quantity", "Store,Dept,Date,Weekly_Sales", {"quantity_column": 4}),
    ("code-as-quantity", "Store,Aisle,Week,Takings", {"product_column": 2, "quantity_column": 4}),
    ("code-as-quantity", "Butik,Hylla,Datum,Sales", {"product_column": 2, "quantity_column": 4}),
    ("bulk-orders-as-long", "INVOICENUMBER,ORDERDATE,PRODUCTCODE,QUANTITYORDERED", {}),
    ("bulk-orders-as-long", "AUFTRAGSNR,DATUM,ARTIKEL,MENGE", {}),
    ("bulk-orders-as-long", "VBELN,DATE,MATNR,QTY", LOG),
    ("cancelled-row-hides-gaps", "fecha,producto,cantidad,estado", LOG),
    ("cancelled-row-hides-gaps", "date,item,qty,outcome", LOG),
    ("slow-seller-gaps", "Woche,Artikel,Menge", LOG),
    ("date-label-as-product", "Datum,Stunde,Menge,Semester", {}),
    ("date-label-as-product", "date,slot,units,season", {"product_column": "none"}),
    ("quiet-days-closed", "Rechnung,Datum,Artikel,Menge", {}),
    ("quiet-days-closed", "ref,date,item,qty", LOG),
    ("voided-order-later-lines", "Name,Financial Status,Created at,Lineitem name,Lineitem quantity", {}),
    ("voided-order-later-lines", "Beleg,Zahlung,Datum,Artikel,Menge", {}),
    ("one-empty-site", "mois,dispensaire,produit,quantité,stock final", {}),
    ("stockout-column-unused", "date,item,qty,had_oos_event", {}),
    ("stockout-column-unused", "Datum,Artikel,Menge,Regal ausverkauft", {}),
    ("stockout-column-unused", "DATE,ITEM,QTY,ISSTOCKOUT", {}),
    ("hourly-table-padded", "Datum,Stunde,Artikel,Menge", {}),
    ("hourly-table-padded", "date,slot,item,qty", {}),
    ("degree-sign-cp932", "date,produit,quantité,Température °C", {}),
    ("degree-sign-cp932", "date,product,quantity,Area (m²) ±", {}),
    ("question-omits-sales", "Filiale,Datum,Umsatz,Feuchte,Frequenz", {"quantity_column": 3}),
    ("question-omits-sales", "Shop,Week,Weekly_Sales,Fuel,CPI", {"quantity_column": 3}),
    ("decimals-offered-as-product", "Branch,Day,Weekly_Sales,Unemployment", {"quantity_column": 3}),
    ("weekday-number-as-product", "Datum,Aspirin,Zinc,Wochentag,WT", {}),
    ("gender-as-product", "Beleg,Datum,Filiale,Geschlecht,Warengruppe,Menge", {}),
    ("gender-as-product", "Invoice,Date,Branch,Member,Product category,Qty", {"product_column": 5}),
    ("gender-as-product", "Ref,Date,City,Customer group,Product type,Qty", {}),
    ("table-prefix-hides-product", "'Calendar'[Date],Product[Name],Sales[Units]", {}),
    ("table-prefix-hides-product", "Verkäufe[Datum],Verkäufe[Bezeichnung],Verkäufe[Menge]", {}),
    ("table-prefix-hides-product", "sales.time,sales.description,sales.qty", {}),
    ("table-prefix-hides-product", "Sales date,Sales text,Sales quantity", {"product_column": 2}),
    ("receipt-per-row", "Zeit,Summe,Ort,Bun,Flan,Tart", {}),
    ("receipt-per-row", "when,paid,where,Bun,Flan,Tart", {}),
    ("row-sum-as-product", "date,Bun,Flan,Tart,Alles", {}),
    ("returns-warning-per-row", "fecha,factura,artículo,unidades", {}),
]


def totals(sales, keys):
    found = {
        h.product: {"periods": len(h.demand), "total": h.demand.sum(), "sold_out": h.censored.sum()}
        for h in sales.histories
    }
    return {name: {key: facts[key] for key in keys} for name, facts in found.items()}


def assert_right(read, path, name, answers):
    """Without the answers, one message asks for all of them. With them, the histories are the right ones."""
    if answers:
        with pytest.raises(InputError) as asked:
            read(path)
        assert all(f"--{option.replace('_', '-')}" in str(asked.value) for option in answers)
        assert answers.get("quantity_column", "") in str(asked.value)
    sales, right = read(path, **answers), CASES[name]["right"]
    found = totals(sales, next(iter(right.values())))
    assert found == right or (len(right) == 1 and list(found.values()) == list(right.values()))
    assert not sales.rejected
    assert_sound(path, sales)


@pytest.mark.parametrize("name", CASES)
def test_each_case(read, name):
    answers = NET_SALES if CASES[name]["flags"] else ANSWERS.get(name, {})
    assert_right(read, FOLDER / f"{name}.csv", name, answers)


@pytest.mark.parametrize(("name", "header", "answers"), RENAMED)
def test_each_kind_under_other_names_and_in_another_order(read, write, name, header, answers):
    names, (_, *rows) = (
        header.split(","),
        csv.reader((FOLDER / f"{name}.csv").read_text("cp1252").splitlines()),
    )
    order = np.random.default_rng(len(header)).permutation(len(names))
    csv.writer(text := io.StringIO()).writerows([row[at] for at in order] for row in [names, *rows])
    answers = {option: names[at - 1] if isinstance(at, int) else at for option, at in answers.items()}
    assert_right(read, write(text.getvalue(), encoding="cp1252"), name, answers)


def planned(name, folder, capsys):
    assert main(["plan", str(FOLDER / name), "--price", "5", "--unit-cost", "2", "--out", str(folder)]) == 0
    return capsys.readouterr().out


def test_the_console_tells_long_names_apart(tmp_path, capsys):
    names = re.findall(r"^ *(Organic.*?) +[\d.]+ ", planned("console-cuts-names.csv", tmp_path, capsys), re.M)
    assert names == ["Organic cotton...sheet, double", "Organic cotton...sheet, single"]


def test_the_console_says_once_which_products_have_returns(tmp_path, capsys):
    printed = planned("returns-warning-per-row.csv", tmp_path, capsys)
    assert re.findall(r".*return.*:.*", printed)[0].strip() == "3  returns: 'Bun', 'Flan', 'Tart'"


def test_the_flags_and_the_account_are_printed_kept_and_shown(tmp_path, capsys):
    printed = planned("voided-order-later-lines.csv", tmp_path, capsys)
    record, page = (
        json.loads((tmp_path / "plan.json").read_text()),
        (tmp_path / "report.html").read_text("utf-8"),
    )
    flags = "--layout log --date-column Date --product-column Item --quantity-column Quantity --status-column"
    assert f"{flags} 'Payment status'" in printed
    assert record["read_flags"] == [*flags.split(), "Payment status"]
    assert record["account"]["units_changed"] == {"cancelled": -17}
    for line in ("Rows: 25 = 24 used + 1 of column names.", "Units: 76 read - 17 cancelled = 59 planned."):
        assert line in printed
        assert line in page
