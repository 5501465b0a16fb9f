"""A plant brought to life: the engine, its rules, and a link for each bus."""

from collections.abc import Callable

from signbridge.engine.engine import Engine
from signbridge.model.catalog import placed
from signbridge.model.clock import Clock
from signbridge.model.line import LineSettings, Link
from signbridge.model.plant import Plant
from signbridge.rules.hub import RuleHub
from signbridge.transports.emulated import EmulatedLink, EmulatedSign

MakeLink = Callable[[str, LineSettings], Link]


class Installation:
    def __init__(self, engine: Engine, clock: Clock, make_link: MakeLink) -> None:
        self.engine, self.hub = engine, RuleHub(engine, clock)
        self.links: dict[str, Link] = {}
        # The signs that stand on an emulated link.
        self.dummies: dict[str, EmulatedSign] = {}
        self._make_link = make_link
        self._plant: Plant | None = None

    def prepare_for(self, plant: Plant) -> bool:
        """Make safe what the new plant lacks. If there is any, let the engine settle before `apply`."""
        assert self._plant
        staying = set(_outputs(plant).items())
        outputs = [path for path, wiring in _outputs(self._plant).items() if (path, wiring) not in staying]
        signs = [name for name in self._plant.signs if name not in plant.signs]
        self.hub.make_safe(outputs)
        self.hub.shut_down(signs)
        return bool(outputs or signs)

    def apply(self, plant: Plant) -> None:
        """Touches only the buses and signs that differ."""
        old, engine = self._plant, self.engine
        renewed = {
            name
            for name in (*self.links, *plant.lines)
            if old is None or _bus(old, name) != _bus(plant, name)
        }
        for name in renewed & self.links.keys():
            engine.remove_bus(name)
            del self.links[name]
        for name in [name for name in plant.lines if name in renewed]:
            self.links[name] = self._make_link(plant.options.buses[name].url, plant.lines[name])
            engine.add_bus(name, plant.options.buses[name], plant.lines[name], self.links[name])
        for name in [name for name in engine.signs if name not in plant.signs]:
            engine.remove_sign(name)
            self._unplug(name)
        for name, sign in plant.signs.items():
            if engine.signs.get(name) != sign or (sign.options and sign.options.bus in renewed):
                if not engine.keeps_driver(sign):
                    self._unplug(name)
                    if (
                        sign.family
                        and sign.options
                        and isinstance(link := self.links[sign.options.bus], EmulatedLink)
                    ):
                        self.dummies[name] = link.plug_in(name, sign.family.emulator(sign.options))
                engine.set_sign(sign)
        self.hub.follow_signs()
        engine.resume()
        self._plant = plant

    def shut_down(self) -> None:
        """Wait until the engine has settled, then close it."""
        self.engine.drop_actions()
        self.hub.shut_down(self.engine.signs)

    def _unplug(self, name: str) -> None:
        if self.dummies.pop(name, None):
            for link in self.links.values():
                if isinstance(link, EmulatedLink):
                    link.signs.pop(name, None)


def _bus(plant: Plant, name: str) -> object:
    return plant.options.buses.get(name), plant.lines.get(name)


def _outputs(plant: Plant) -> dict[str, object]:
    return {
        f"{sign.name}/outputs/{name}": (plant.options.buses[options.bus].url, options.address, output.number)
        for sign, _, options in placed(plant.signs.values())
        for name, output in options.outputs.items()
    }
