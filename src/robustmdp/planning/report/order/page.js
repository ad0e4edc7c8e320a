// The order list's columns, the totals, and the panel for one product.

const COLUMNS = [
  ["Order now", (product) => product.order, whole],
  ["On sale from", (product) => product.arrives, (date) => date ?? "–"],
  ["Cost", (product) => product.cost, amount],
  ["On hand", (product) => product.on_hand, whole],
  ["On its way", (product) => product.on_order, whole],
  ["Expected demand", (product) => product.expected_demand, tenths],
  ["Expected profit", (product) => product.expected_profit, amount],
  ["At least", (product) => product.profit_low, amount],
].filter(([heading]) => result.days || heading !== "On sale from");
const FIRST_SORT = "Cost";
const SCHEDULE = [
  ["Order", "order", whole],
  ["Arriving", "arriving", tenths],
  ["Forecast", "forecast", tenths],
  ["Lost sales", "lost_sales", tenths],
  ["Thrown away", "waste", tenths],
  ["Left", "stock", tenths],
];
const weekday = new Intl.DateTimeFormat("en", { weekday: "short", timeZone: "UTC" });
const horizon = counted(result.horizon, result.period);

function comingName(ahead) {
  const index = result.recent + ahead;
  const daily = result.days && result.period === "day";
  return (daily ? `${weekday.format(result.days[index] * DAY_IN_MS)} ` : "") + periodName(index);
}

function backtest(trials) {
  if (!trials.length) return [note(result.tested ? "There is too little history for a backtest." : "The backtest was turned off.")];
  const best = largest(trials.map((trial) => trial.profit));
  const rows = trials.map(({ rule, profit, sales, demand, waste }) => [
    result.rules[rule],
    amount(profit),
    percent(sales / demand),
    whole(waste),
  ]);
  const { periods, floors, floors_met: met } = trials[0];
  return [
    smallTable(["Rule", "Profit", "Demand met", "Thrown away"], rows, (index) => trials[index].profit === best),
    note(`Each rule ordered in each of the latest ${counted(periods, result.period)}, from earlier sales alone. The best is in bold.`),
    ...(floors ? [note(`“At least” was earned ${counted(met, "time")} in ${whole(floors)} (${percent(met / floors)}).`)] : []),
  ];
}

function warningCounts() {
  const counts = new Map();
  for (const kind of result.products.flatMap((product) => [...new Set(warningKinds(product))])) {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  const rows = [...counts].sort((a, b) => b[1] - a[1]).map(([kind, count]) => [searchLink(kind), whole(count)]);
  return rows.length ? smallTable(["Warning", "Products"], rows) : note("No product has a warning.");
}

function showOverview() {
  const planned = result.products.filter((product) => product.schedule);
  const ordered = planned.filter((product) => product.order);
  const when = result.days ? `${result.period === "month" ? "in" : "on"} ${comingName(0)}` : "now";
  const cost = amount(sum(ordered.map((product) => product.cost)));
  const leftOut = result.products.length - planned.length;
  byId("headline").append(
    html("b", {}, `To order ${when}: ${whole(ordered.length)} of ${counted(planned.length, "product")}, costing ${cost}.`),
    leftOut ? html("span", {}, " ", searchLink("not planned", `${counted(leftOut, "product")} could not be planned.`)) : "",
    ` The sheet to send is orders.csv. Demand and profits are for the next ${horizon}.`,
    " A product should earn its “at least” nine times in ten.",
  );
  byId("overview").append(card("Backtest, all products", backtest(result.backtest)), card("Warnings", warningCounts()));
}

function advice(product) {
  const packs = product.pack_size > 1 ? ` (${counted(product.order / product.pack_size, "pack")} of ${whole(product.pack_size)})` : "";
  const action = product.order ? `Order ${counted(product.order, "unit")}${packs} now.` : "Order nothing now.";
  const outlook =
    ` Over the next ${horizon}, expect demand for ${tenths(product.expected_demand)} units,` +
    ` with ${tenths(product.expected_lost_sales)} not met and ${tenths(product.expected_waste)} thrown away.`;
  return html("p", {}, html("b", {}, action), outlook);
}

function schedulePanel({ schedule }) {
  const rows = schedule.order.map((_, ahead) => [
    comingName(ahead),
    ...SCHEDULE.map(([, name, format]) => format(schedule[name][ahead])),
  ]);
  return [
    html("h3", {}, "Expected schedule"),
    smallTable(["", ...SCHEDULE.map(([heading]) => heading)], rows),
    note(`Only the first order is to be placed. Run again each ${result.period} for the next.`),
  ];
}

function details(product) {
  if (!product.schedule) return warningNotes(product);
  const tables = [schedulePanel(product), [html("h3", {}, "Backtest"), ...backtest(product.backtest)]];
  const panels = [demandChart(product), stockChart(product), ...tables.map((parts) => html("div", { class: "scroll" }, parts))];
  return [advice(product), ...warningNotes(product), html("div", { class: "cards" }, panels)];
}
