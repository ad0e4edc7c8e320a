// A product's two charts. Periods are numbered from the first of the recent sales.

const periodName = (index) => (result.days ? dayName(result.days[index]) : String(result.first + index + 1));

// At most seven labels, one of them on the period that starts now.
function periodTicks(from, to) {
  const step = [1, 2, 3, 7, 14, 28, 56, 112].find((size) => 6 * size > to - from);
  const all = Array.from({ length: to - from + 1 }, (_, index) => from + index);
  return all.filter((index) => (index - result.recent) % step === 0);
}

function periodChart(title, from, highest) {
  const to = result.recent + result.horizon - 1;
  return new Chart({
    title,
    across: [from - 0.5, to + 0.5],
    up: [0, highest],
    xLabel: result.period,
    yLabel: "units",
    yFinest: 1,
    xTicks: periodTicks(from, to),
    xText: periodName,
  });
}

// A level in each coming period, on the band in which it lies eight times in ten.
function drawOutlook(chart, expected, low, high, key) {
  const steps = (values) => values.flatMap((value, ahead) => [-0.5, 0.5].map((side) => [result.recent + ahead + side, value]));
  chart.line("band", [...steps(high), ...steps(low).reverse()], "8 times in 10");
  chart.line("robust", steps(expected), key);
}

function demandChart({ sales, sold_out: soldOut, schedule }) {
  const { forecast, forecast_low: low, forecast_high: high } = schedule;
  const chart = periodChart("Recent sales and the forecast", 0, largest([...sales, ...forecast, ...high]));
  const blanks = sales.flatMap((units, index) => (units === null ? [[index - 0.5, index + 0.5, 0, chart.high]] : []));
  chart.boxes("unknown", blanks, "no record");
  chart.sales(sales, soldOut);
  drawOutlook(chart, forecast, low, high, "forecast");
  return chart.figure();
}

function stockChart({ schedule }) {
  const { stock, stock_low: low, stock_high: high, arriving, waste } = schedule;
  const chart = periodChart("Projected stock", result.recent, largest([...stock, ...high, ...arriving, ...waste]));
  drawOutlook(chart, stock, low, high, `left at the ${result.period}'s end`);
  const bars = (values, left) =>
    values.flatMap((units, ahead) => (units ? [[result.recent + ahead + left, result.recent + ahead + left + 0.2, 0, units]] : []));
  chart.boxes("arriving", bars(arriving, -0.4), "arriving");
  chart.boxes("sold-out", bars(waste, 0.2), "thrown away");
  return chart.figure();
}
