"""The keys under `plc:`."""

from signbridge.model.options.base import Options


class PlcOptions(Options):
    pass
