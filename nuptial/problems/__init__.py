"""The built-in problems. Each is a plug-in like any other."""

from nuptial.problems.flowshop import FlowShop
from nuptial.problems.orders import OrderBook
from nuptial.problems.smwet import SMWET, Schedule
from nuptial.problems.tardiness import Tardiness
from nuptial.problems.tsp import TSP

__all__ = ["SMWET", "TSP", "FlowShop", "OrderBook", "Schedule", "Tardiness"]
