"""What every part of the console looks at."""

import secrets
from dataclasses import dataclass, field

from signbridge.model.clock import Clock
from signbridge.model.hub import Hub
from signbridge.model.monitor import Inspection
from signbridge.model.plant import Plant


@dataclass(slots=True)
class Site:
    hub: Hub
    plant: Plant
    clock: Clock
    inspection: Inspection
    # Differs after a reload or a restart, when an open page must be built anew.
    edition: str = field(default_factory=secrets.token_hex)

    def follow(self, plant: Plant) -> None:
        self.plant, self.edition = plant, secrets.token_hex()
