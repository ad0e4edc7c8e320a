// A chart with axes and a key, as SVG.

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

  // A bar for each period from 0, in another colour for the periods that sold out.
  sales(units, soldOut) {
    const half = units.length > 150 ? 0.5 : 0.4;
    const bar = (index) => [index - half, index + half, 0, units[index] ?? 0];
    this.boxes("seen", units.map((_, index) => bar(index)), "sales");
    this.boxes("sold-out", soldOut.map(bar), "sold out");
  }

  figure() {
    const keys = [...this.keys].map(([kind, key]) => html("span", { class: "key" }, html("i", { class: kind }), key));
    return html("div", {}, html("h3", {}, this.title), this.node, note(keys.flatMap((key) => [key, " "])));
  }
}
