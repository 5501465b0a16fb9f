"""The keys under `opcua:`."""

from signbridge.model.options.base import Options


class OpcuaOptions(Options):
    pass
