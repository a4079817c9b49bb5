"""The architectural constraints of IEC 61508-2 and the devices' systematic capability.

The tables are from second-hand copies of the standard.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rgraph.engine.device_warnings import lacks_du
from rgraph.engine.hazards import Hazard
from rgraph.engine.system import System
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.events import CERTIFICATE_RATES
from rgraph.model.values import Values

_SFF_LIMITS = np.array([0.6, 0.9, 0.99])
# Route 1H: for each band of the safe failure fraction, the levels at an HFT of 0, 1 and 2.
_ROUTE_1H = {
    "A": np.array([(1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)]),
    "B": np.array([(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)]),
}
_ROUTE_2H = {"low": (2, 3, 4), "high": (1, 3, 4)}
_TYPE_B_COVERAGE = 0.6  # the diagnostic coverage that route 2H asks of a type B device
_ROUNDING = 1 + 1e-12  # 360 of 400 FIT is 90% exactly, whatever the division gives


class DeviceRating(NamedTuple):
    """Each array has an entry for each variant, and NaN where it is not assessed.

    `rates` has du, dd, su and sd, with wear at its mean over the mission. `level` is the SIL that
    the architecture allows this device.
    """

    name: str
    type: str | None
    capability: int | None
    rates: Array
    sff: Array
    diagnostic_coverage: Array
    level: Array


@dataclass(frozen=True)
class Architecture:
    """Of one subsystem. `hft` is None if it can never fail, or has failed from the start."""

    name: str
    hft: int | None
    devices: tuple[DeviceRating, ...]
    missing: tuple[tuple[str, str], ...]  # each attribute that is lacking, and where
    defeated: bool = False  # as by a device that is forced to have failed

    @property
    def level(self) -> Array:
        """Devices in series take the least of their levels."""
        levels = [device.level for device in self.devices]
        if self.defeated or not levels:
            return np.array([0.0 if self.defeated else math.nan])
        least: Array = np.min(levels, axis=0)
        return least

    @property
    def capability(self) -> float:
        levels = [each.capability or math.nan for each in self.devices]
        return float(np.min(levels or [0.0 if self.defeated else math.nan]))


def architecture_of(system: System, subsystem: str) -> Architecture:
    """For a subsystem of the function that is the system's top."""
    logic, options = (
        system.counting_failures().part(subsystem),
        system.model.graph.nodes[system.top],
    )
    order = logic.family(system.budget).least_order
    hft = order - 1 if order else None
    devices, missing = [], [("vote that can fail", subsystem)] * (order is None)
    for name in logic.devices():
        device = _rating(system, name, hft, options["route"], options["demand"])
        lacking = [f"'{key}'" for key in ("type", "capability") if getattr(device, key) is None]
        if order and device.type and np.isnan(device.level).any():
            lacking.append("'du', 'dd', 'su' and 'sd'")
        elif (data := system.model.values.events.get(name)) and lacks_du(data):
            # Any other rate that is left out errs on the safe side, but this makes it perfect.
            lacking.append("'du'")
            device = device._replace(level=device.level * math.nan)
        devices.append(device)
        missing += [(what, name) for what in lacking]
    return Architecture(subsystem, hft, tuple(devices), tuple(missing), order == 0)


def _rating(system: System, name: str, hft: int | None, route: str, demand: str) -> DeviceRating:
    data, variants = system.model.values.events.get(name), system.variants
    rates = np.full((4, len(variants.weights)), math.nan)
    if data and any(getattr(data, x) is not None for x in (*CERTIFICATE_RATES, "repair")):
        end = np.array([system.model.mission or 1.0])
        rates = np.array([variants.column(partial(_rate, name, x, end)) for x in CERTIFICATE_RATES])
    du, dd, su, sd = rates
    sff, coverage = _share(dd + su + sd, du), _share(dd, du)
    kind, capability = (data.type, data.capability) if data else (None, None)
    level = np.full(len(du), math.nan)
    if kind and hft is not None and route == "1H":
        band = np.searchsorted(_SFF_LIMITS, np.nan_to_num(sff) * _ROUNDING, "right")
        level = _ROUTE_1H[kind][band, min(hft, 2)] + 0 * sff
    elif kind and hft is not None:
        level = np.full(len(du), float(_ROUTE_2H[demand][min(hft, 2)]))
        if kind == "B":
            level = level * (coverage * _ROUNDING >= _TYPE_B_COVERAGE) + 0 * coverage
    return DeviceRating(name, kind, capability, rates, sff, coverage, level)


def _rate(name: str, which: str, end: Array, values: Values) -> Magnitude:
    data = values.events[name]
    if (given := getattr(data, which)) is not None and (not data.wear or which in ("su", "sd")):
        rate: Magnitude = given
        return rate
    share = {"du": 1 - data.detected_share, "dd": data.detected_share}.get(which, 0.0)
    return share * Hazard.of(data).during(end, end) / end


def _share(part: Array, rest: Array) -> Array:
    """1 if there are no such failures at all."""
    none = part + rest == 0
    share: Array = (part + none) / (part + rest + none)
    return share
