"""The entry point of `opc.tcp://`."""

from signbridge_adapters.plc.opcua.options import OpcuaPlcOptions
from signbridge_adapters.plc.protocol import PlcProtocol, PlcSession


class OpcuaProtocol(PlcProtocol[OpcuaPlcOptions]):
    options = OpcuaPlcOptions

    def load(self) -> type[PlcSession[OpcuaPlcOptions]]:
        from signbridge_adapters.plc.opcua.session import OpcuaPlcSession

        return OpcuaPlcSession


PROTOCOL = OpcuaProtocol()
