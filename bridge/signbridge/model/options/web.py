"""The keys under `web:`."""

from signbridge.model.options.base import Options


class WebOptions(Options):
    pass
