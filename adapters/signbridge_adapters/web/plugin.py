"""The entry point of `web:`."""

from collections.abc import Iterable

from signbridge.model.adapter import Adapter, AdapterType
from signbridge.model.errors import Problem
from signbridge.model.options.bridge import BridgeOptions
from signbridge_adapters.web.options import WebOptions


class WebType(AdapterType[WebOptions]):
    options = WebOptions
    start_order = 20

    def check(self, options: WebOptions, bridge: BridgeOptions) -> Iterable[Problem]:
        return options.problems(bool(bridge.users))

    def load(self) -> type[Adapter[WebOptions]]:
        from signbridge_adapters.web.adapter import WebAdapter

        return WebAdapter


ADAPTER = WebType()
