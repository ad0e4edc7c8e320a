// A product's three charts.

const FAMILY_NAMES = { poisson: "Poisson", negative_binomial: "negative binomial" };

const periodName = ({ calendar }, index) =>
  calendar === null ? String(index + 1) : dayName(result.calendars[calendar][index]);

function historyChart(product) {
  const { sales, robust, backtest } = product;
  const count = sales.length;
  const chart = new Chart({
    title: "Sales history",
    across: [-0.5, count - 0.5],
    up: [0, Math.max(largest(sales), robust.order_up_to)],
    xLabel: result.period,
    yLabel: "units sold",
    yFinest: 1,
    xTicks: new Set([0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * (count - 1)) / 4))),
    xText: (index) => periodName(product, index),
  });
  if (backtest) {
    const area = [count - backtest.test_periods - 0.5, count - 0.5, 0, chart.high];
    chart.boxes("held-out", [area], "backtest");
  }
  chart.sales(sales, product.sold_out);
  const level = [count - product.periods - 0.5, count - 0.5].map((x) => [x, robust.order_up_to]);
  chart.line("robust", level, "this plan's level, over the periods fitted");
  return chart.figure();
}

function fitChart(product) {
  const { start, width, seen, sold_out: soldOut, fitted } = product.histogram;
  const edge = (index) => start + index * width - 0.5;
  const chart = new Chart({
    title: "The fit against the data",
    across: [edge(0), edge(seen.length)],
    up: [0, largest([...fitted, ...seen.map((count, index) => count + soldOut[index])])],
    xLabel: `units in a ${result.period}`,
    yLabel: `number of ${result.period}s`,
    yFinest: 1,
  });
  const bar = (index, bottom, top) => [edge(index + 0.06), edge(index + 0.94), bottom, top];
  chart.boxes("seen", seen.map((count, index) => bar(index, 0, count)), "sales");
  const stacked = soldOut.flatMap((count, index) => (count ? [bar(index, seen[index], seen[index] + count)] : []));
  chart.boxes("sold-out", stacked, "sold out: demand was this or more");
  const curve = fitted.map((count, index) => [edge(index + 0.5), count]);
  chart.line("fitted", curve, `fitted demand (${FAMILY_NAMES[product.family]})`);
  return chart.figure();
}

function profitChart(product) {
  const { levels, expected, band_levels: bandLevels, low } = product.profit_chart;
  const chart = new Chart({
    title: "Profit against stock level",
    across: [0, largest(levels)],
    up: [Math.min(0, smallest(low)), Math.max(0, largest(expected))],
    xLabel: "order up to",
    yLabel: `profit per ${result.period}`,
  });
  const curve = levels.map((level, index) => [level, expected[index]]);
  const floor = bandLevels.map((level, index) => [level, low[index]]).reverse();
  chart.line("band", [...curve, ...floor], "down to “at least”");
  chart.line("fitted", curve, "expected");
  const upright = (rule) => [[rule.order_up_to, chart.low], [rule.order_up_to, chart.high]];
  chart.line("robust", upright(product.robust), "this plan");
  chart.line("nominal", upright(product.nominal), "trust the estimate");
  return chart.figure();
}
