// The plan's columns, its totals, and the panel for one product.

const RULE_NAMES = { robust: "This plan (robust)", nominal: "Trust the estimate (nominal)", mean: "Stock the mean" };
const COLUMNS = [
  ["Periods", (product) => product.periods, whole],
  ["Mean demand", (product) => product.mean_demand, amount],
  ["Order up to", (product) => product.robust?.order_up_to, whole],
  ["Expected profit", (product) => product.robust?.expected_profit, amount],
  ["At least", (product) => product.robust?.expected_profit_low, amount],
  ["Demand met", (product) => product.robust?.fill_rate, percent],
  ["Nominal level", (product) => product.nominal?.order_up_to, whole],
  ["Nominal profit", (product) => product.nominal?.expected_profit, amount],
];
const FIRST_SORT = "Expected profit";

function backtestTable(trials) {
  const best = largest(trials.map((trial) => trial.profit));
  const withLevels = "order_up_to" in trials[0];
  const rows = trials.map((trial) => [
    RULE_NAMES[trial.rule],
    ...(withLevels ? [whole(trial.order_up_to)] : []),
    amount(trial.profit),
    percent(trial.fill_rate),
  ]);
  const headings = ["Rule", ...(withLevels ? ["Level"] : []), `Profit per ${result.period}`, "Demand met"];
  return smallTable(headings, rows, (index) => trials[index].profit === best);
}

function showOverview() {
  const planned = result.products.filter((product) => product.robust);
  const total = (rule, figure) => sum(planned.map((product) => product[rule][figure]));
  const rows = ["robust", "nominal"].map((rule) => [
    RULE_NAMES[rule],
    whole(total(rule, "order_up_to")),
    amount(total(rule, "expected_profit")),
    amount(total(rule, "expected_profit_low")),
  ]);
  const warned = planned.filter((product) => product.warnings.length).length;
  const outlook = [
    smallTable(["Rule", "Units stocked", "Expected profit", "At least"], rows),
    note("Caution has a price: this plan gives up some expected profit for a better worst case."),
    note(`With warnings: ${whole(warned)}. Not planned: ${whole(result.products.length - planned.length)}.`),
  ];
  const backtest = result.backtest.length
    ? [backtestTable(result.backtest), note("Each rule was fitted without the latest periods, then run on them. The best is in bold.")]
    : [note("The histories are too short for a backtest.")];
  byId("overview").append(
    card(`${counted(planned.length, "product")}, per ${result.period}`, outlook),
    card("Backtest, all products", backtest),
  );
}

function rulesPanel(product) {
  const rows = ["robust", "nominal"].map((rule) => [
    RULE_NAMES[rule],
    whole(product[rule].order_up_to),
    amount(product[rule].expected_profit),
    amount(product[rule].expected_profit_low),
    percent(product[rule].fill_rate),
  ]);
  const headings = ["Rule", "Level", "Expected profit", "At least", "Demand met"];
  return [html("h3", {}, "The price of caution"), smallTable(headings, rows)];
}

function backtestPanel({ backtest }) {
  const heading = html("h3", {}, "Backtest");
  if (!backtest) return [heading, note("The history is too short for a backtest.")];
  const trials = backtest.trials.map((trial) => ({ ...trial, fill_rate: trial.sold / backtest.demand }));
  const soldOut = backtest.sold_out_periods
    ? ` ${whole(backtest.sold_out_periods)} of those sold out, and count with their sales, which understates what a higher level earns.`
    : "";
  const method = `Fitted on ${counted(backtest.fit_periods, result.period)}, then run on the ${whole(backtest.test_periods)} that followed.`;
  return [heading, backtestTable(trials), note(method + soldOut)];
}

function advice(product) {
  const level = product.robust.order_up_to;
  const action = level ? `Each ${result.period}, order up to ${counted(level, "unit")}.` : "Do not stock this product.";
  const demand = `Demand averages ${amount(product.mean_demand)} over ${counted(product.periods, result.period)}.`;
  const family = `It is modelled as ${FAMILY_NAMES[product.family]} (${product.family_reason}).`;
  return html("p", {}, html("b", {}, action), ` ${demand} ${family}`);
}

function details(product) {
  if (!product.robust) return warningNotes(product);
  const tables = html("div", { class: "scroll" }, rulesPanel(product), backtestPanel(product));
  const panels = [historyChart(product), fitChart(product), profitChart(product), tables];
  return [advice(product), ...warningNotes(product), html("div", { class: "cards" }, panels)];
}
