"""Costs, optimizers and uncertainty. `fitting.fit` is the way in."""
