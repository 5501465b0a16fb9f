"""What every part of the console looks at."""

from dataclasses import dataclass

from signbridge.model.clock import Clock
from signbridge.model.hub import Hub
from signbridge.model.monitor import Inspection
from signbridge.model.plant import Plant


@dataclass(slots=True)
class Site:
    hub: Hub
    # Replaced by a reload.
    plant: Plant
    clock: Clock
    inspection: Inspection
