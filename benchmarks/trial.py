"""The rolling trial: the loss of `order` over that of AutoETS, and how often `profit_low` is met.

    python benchmarks/trial.py bakery.csv carparts.csv [--confidence 0.5]

Run trial_peer.py on the same files first. docs/forecast.md defines the trial and names the sets.
"""

import argparse
from pathlib import Path

import numpy as np
import trial_peer
from harness import heading, row
from scipy import special, stats

from robustmdp.planning import order

PRICE = 10
MARGINS = (0.3, 0.6, 0.9)


def profits(orders, demand, margin):
    """Each origin's and product's profit, from arrays of shape (origins, horizon, products)."""
    return np.nansum(PRICE * (np.minimum(orders, demand) - (1 - margin) * orders), axis=1)


def loss(orders, demand, margin):
    return (profits(demand, demand, margin) - profits(orders, demand, margin)).sum()


def our_orders(sales, margin, settings):
    """The orders, and the floors on profit, from each origin."""
    horizon, _ = trial_peer.horizon_and_season(sales)
    terms = {"price": PRICE, "unit_cost": PRICE * (1 - margin), "shelf_life": 1, "horizon": horizon}
    orders, floors = [], []
    for origin in trial_peer.origins(sales):
        made = order(sales.iloc[:origin].copy().reset_index(), backtest=0, **terms, **settings)
        orders.append(made.schedule.pivot(index="period", columns="product", values="order")[sales.columns])
        floors.append(made.summary.set_index("product")["profit_low"][sales.columns])
    return np.array(orders), np.array(floors)


def run(path, settings):
    """At each margin: the peer's loss, ours over it, and the share of floors that were met."""
    sales, peer = trial_peer.read(path), np.load(trial_peer.saved(path))
    demand = sales.to_numpy(float)[trial_peer.origins(sales).start :].reshape(peer["mean"].shape)
    for margin in MARGINS:
        quantile = np.rint(peer["mean"] + special.ndtri(margin) * peer["deviation"]).clip(0)
        peers = loss(quantile, demand, margin)
        orders, floors = our_orders(sales, margin, settings)
        met = profits(orders, demand, margin) >= floors - 1e-6
        # A floor says nothing of a week in which the shop closed without notice.
        known = ~(np.isnan(demand) & (orders > 0)).any(axis=1)
        yield peers, loss(orders, demand, margin) / peers, met[known].mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="+", type=Path)
    parser.add_argument("--confidence", type=float, default=argparse.SUPPRESS)
    settings = vars(parser.parse_args())
    heading("Set", "AutoETS's losses ÷ 10", "Ours over them", "Score", "Floors met", "In all")
    scores = []
    for path in settings.pop("sets"):
        peers, ratios, met = np.array(list(run(path, settings))).T
        scores.append(stats.gmean(ratios))
        losses = listed(peers / PRICE, ".1f"), listed(ratios, ".3f"), f"{scores[-1]:.3f}"
        row(path.stem, *losses, listed(met, ".1%"), f"{met.mean():.1%}")
    row("All", "", "", f"{stats.gmean(scores):.3f}", "", "")


def listed(values, style):
    return ", ".join(format(value, style) for value in values)


if __name__ == "__main__":
    main()
