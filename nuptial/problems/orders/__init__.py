"""Order books: own due dates, releases, deadlines and setups, on identical machines."""

from nuptial.problems.orders import presets  # noqa: F401
from nuptial.problems.orders.problem import OrderBook

__all__ = ["OrderBook"]
