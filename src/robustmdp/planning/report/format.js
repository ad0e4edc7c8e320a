"use strict";
// The plan's data, and how it becomes text. Text reaches the page only through `append`, never as markup.

const plan = JSON.parse(document.getElementById("data").textContent);
const RULE_NAMES = { robust: "This plan (robust)", nominal: "Trust the estimate (nominal)", mean: "Stock the mean" };
const FAMILY_NAMES = { poisson: "Poisson", negative_binomial: "negative binomial" };
const DAY_IN_MS = 86400000;

function formatter(options) {
  const format = new Intl.NumberFormat("en", { signDisplay: "negative", ...options });
  return (value) => (Number.isFinite(value) ? format.format(value) : "–");
}

const whole = formatter({ maximumFractionDigits: 0 });
const amount = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percent = formatter({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const compact = formatter({ notation: "compact", maximumSignificantDigits: 4 });

const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => values.reduce((least, value) => Math.min(least, value), Infinity);
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const note = (...children) => html("p", { class: "note" }, ...children);

function smallTable(headings, rows, bold = () => false) {
  const line = (tag, cells) => cells.map((cell) => html(tag, {}, cell));
  return html(
    "table",
    {},
    html("tr", {}, line("th", headings)),
    rows.map((row, index) => html("tr", { class: bold(index) ? "best" : "" }, line("td", row))),
  );
}

function periodName(product, index) {
  if (product.calendar === null) return String(index + 1);
  const date = new Date(plan.calendars[product.calendar][index] * DAY_IN_MS).toISOString();
  return date.slice(0, plan.period === "month" ? 7 : 10);
}
