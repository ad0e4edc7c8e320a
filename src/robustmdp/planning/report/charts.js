// A product's three charts, as SVG.

const WIDTH = 580, HEIGHT = 230, LEFT = 62, RIGHT = 40, TOP = 10, BOTTOM = 40;

const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Round values between `low` and `high`, at least `finest` apart.
function ticks(low, high, finest = 0) {
  const rough = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(finest, power * [1, 2, 5, 10].find((factor) => factor * power >= rough));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

class Chart {
  constructor({ title, across, up, xLabel, yLabel, yFinest = 0, xTicks, xText = compact }) {
    const [left, right] = [across[0], across[1] > across[0] ? across[1] : across[0] + 1];
    [this.low, this.high] = [up[0], up[1] > up[0] ? up[1] + 0.06 * (up[1] - up[0]) : up[0] + 1];
    this.x = (value) => LEFT + ((value - left) / (right - left)) * (WIDTH - LEFT - RIGHT);
    this.y = (value) => TOP + ((this.high - value) / (this.high - this.low)) * (HEIGHT - TOP - BOTTOM);
    this.node = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title });
    this.title = title;
    this.keys = new Map();
    for (const value of ticks(this.low, this.high, yFinest)) {
      this.line("grid", [[left, value], [right, value]]);
      this.text(compact(value), { x: LEFT - 6, y: this.y(value) + 4, "text-anchor": "end" });
    }
    for (const value of xTicks ?? ticks(left, right, 1)) {
      this.text(xText(value), { x: this.x(value), y: HEIGHT - BOTTOM + 16 });
    }
    this.text(xLabel, { x: (LEFT + WIDTH - RIGHT) / 2, y: HEIGHT - 5 });
    this.text(yLabel, { transform: `translate(12 ${(TOP + HEIGHT - BOTTOM) / 2}) rotate(-90)` });
  }

  text(content, attributes) {
    this.node.append(svg("text", { "text-anchor": "middle", ...attributes }, content));
  }

  draw(kind, path, key) {
    if (!path) return;
    this.node.append(svg("path", { class: kind, d: path }));
    if (key) this.keys.set(kind, key);
  }

  path(points) {
    return "M" + points.map(([x, y]) => `${this.x(x).toFixed(2)} ${this.y(y).toFixed(2)}`).join("L");
  }

  line(kind, points, key) {
    this.draw(kind, this.path(points), key);
  }

  // Each box is [left, right, bottom, top].
  boxes(kind, boxes, key) {
    const outline = ([left, right, bottom, top]) =>
      this.path([[left, bottom], [left, top], [right, top], [right, bottom]]);
    this.draw(kind, boxes.map(outline).join(""), key);
  }

  figure() {
    const keys = [...this.keys].map(([kind, key]) => html("span", { class: "key" }, html("i", { class: kind }), key));
    return html("div", {}, html("h3", {}, this.title), this.node, note(keys.flatMap((key) => [key, " "])));
  }
}

function historyChart(product) {
  const { sales, robust, backtest } = product;
  const count = sales.length;
  const chart = new Chart({
    title: "Sales history",
    across: [-0.5, count - 0.5],
    up: [0, Math.max(largest(sales), robust.order_up_to)],
    xLabel: plan.period,
    yLabel: "units sold",
    yFinest: 1,
    xTicks: new Set([0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * (count - 1)) / 4))),
    xText: (index) => periodName(product, index),
  });
  if (backtest) {
    const area = [count - backtest.test_periods - 0.5, count - 0.5, 0, chart.high];
    chart.boxes("held-out", [area], "backtest");
  }
  const half = count > 150 ? 0.5 : 0.4;
  const bar = (index) => [index - half, index + half, 0, sales[index]];
  chart.boxes("seen", sales.map((_, index) => bar(index)), "sales");
  chart.boxes("sold-out", product.sold_out.map(bar), "sold out");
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
    xLabel: `units in a ${plan.period}`,
    yLabel: `number of ${plan.period}s`,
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
    yLabel: `profit per ${plan.period}`,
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
