"""What the standard Server object says about this server, OPC 10000-5, section 6.3."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import ua

from signbridge.model import version
from signbridge_adapters.common.names import NAMESPACE_URI
from signbridge_adapters.opcua import limits
from signbridge_adapters.opcua.options import OpcuaOptions
from signbridge_adapters.opcua.reading import bad_value
from signbridge_adapters.opcua_common.values import Codes

Ids, Types = ua.ObjectIds, ua.VariantType
TRANSPORT_PROFILE = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary"
# The nodes whose value changes with the time.
CLOCK_NODES = (Ids.Server_ServerStatus, Ids.Server_ServerStatus_CurrentTime)
_CAPABILITIES = "Server_ServerCapabilities"
_OPERATION_LIMITS = (
    "MaxNodesPerRead",
    "MaxNodesPerWrite",
    "MaxNodesPerMethodCall",
    "MaxNodesPerBrowse",
    "MaxNodesPerRegisterNodes",
    "MaxNodesPerTranslateBrowsePathsToNodeIds",
    "MaxMonitoredItemsPerCall",
)
# The optional parts that this server does not have, by the start of their names in `ua.ObjectIds`.
# That takes their children away too.
_ABSENT = (
    *("Server_UrisVersion", "Server_EstimatedReturnTime", "Server_LocalTime"),
    *("Server_GetMonitoredItems", "Server_ResendData", "Server_SetSubscriptionDurable"),
    "Server_RequestServerStateChange",
    "Server_ServerDiagnostics_SamplingIntervalDiagnosticsArray",
    *(
        f"Server_ServerRedundancy_{name}"
        for name in ("RedundantServerArray", "CurrentServerId", "ServerUriArray", "ServerNetworkGroups")
    ),
    # Only the size of the whole message is limited.
    *(f"{_CAPABILITIES}_Max{name}Length" for name in ("Array", "String", "ByteString")),
    *(f"{_CAPABILITIES}_OperationLimits_MaxNodesPer{name}" for name in ("HistoryUpdate", "NodeManagement")),
    *(f"{_CAPABILITIES}_ConformanceUnits", f"{_CAPABILITIES}_RoleSet"),
    "OPCUANamespaceMetadata_Default",
)
# More of them. These are whole names, because the names of their types start with the same letters.
_ABSENT_OBJECTS = {
    *("DefaultHAConfiguration", "DefaultHEConfiguration", "WellKnownRole"),
    *("ServerConfiguration", "KeyCredentialConfiguration", "AuthorizationServices", "UserManagement"),
    *("PublishSubscribe", "ServerLog", "Dictionaries", "Quantities", "Locations"),
    *("Resources", "Communication", "MappingTables", "NetworkInterfaces", "LLDP", "Logs"),
    *("Streams", "TalkerStreams", "ListenerStreams", "ManagedApplications", "ProvisionableDevice"),
    *("Aliases", "TagVariables", "Topics"),
}
_HISTORY = "HistoryServerCapabilities"
_HISTORY_LIMITS = f"{_CAPABILITIES}_OperationLimits_MaxNodesPerHistoryRead"
_HISTORY_CHANGES = (
    *("InsertData", "ReplaceData", "UpdateData", "DeleteRaw", "DeleteAtTime", "InsertAnnotation"),
    *("InsertEvent", "ReplaceEvent", "UpdateEvent", "DeleteEvent"),
)


class ServerObject:
    """Gives the values of the variables below the Server object. The address space calls it."""

    def __init__(self, application_uri: str, options: OpcuaOptions) -> None:
        self._started = datetime.now(UTC)
        # A package has no build date. The date of its files is the nearest thing.
        built = datetime.fromtimestamp(Path(version.__file__).stat().st_mtime, UTC)
        release = version.__version__
        self._build = ua.BuildInfo(NAMESPACE_URI, "signbridge", "signbridge", release, release, built)
        self._values: dict[int, ua.Variant] = {}
        self._describe_server(application_uri)
        self._describe_capabilities()
        self._describe_history()
        self.follow(options, keeps_history=False)

    def is_absent(self, number: int) -> bool:
        """Whether this standard node is left out of the address space."""
        name = ua.ObjectIdNames.get(number, "")
        top = name.partition("_")[0]
        if top == _HISTORY or name.startswith(_HISTORY_LIMITS):
            return not self._keeps_history
        return name.startswith(_ABSENT) or top in _ABSENT_OBJECTS

    def _set(self, parent: str, **values: tuple[Any, ua.VariantType]) -> None:
        for name, typed in values.items():
            self._values[getattr(Ids, f"{parent}_{name}")] = ua.Variant(*typed)

    def _describe_server(self, application_uri: str) -> None:
        self._set(
            "Server",
            ServerArray=([application_uri], Types.String),
            NamespaceArray=(["http://opcfoundation.org/UA/", application_uri, NAMESPACE_URI], Types.String),
            ServiceLevel=(255, Types.Byte),
            Auditing=(False, Types.Boolean),
            ServerDiagnostics_EnabledFlag=(False, Types.Boolean),
            ServerRedundancy_RedundancySupport=(int(ua.RedundancySupport.None_), Types.Int32),
        )
        self._set(
            "Server_ServerStatus",
            StartTime=(self._started, Types.DateTime),
            State=(int(ua.ServerState.Running), Types.Int32),
            BuildInfo=(self._build, Types.ExtensionObject),
            BuildInfo_BuildDate=(self._build.BuildDate, Types.DateTime),
            SecondsTillShutdown=(0, Types.UInt32),
            ShutdownReason=(ua.LocalizedText(""), Types.LocalizedText),
        )
        texts = ("ProductUri", "ManufacturerName", "ProductName", "SoftwareVersion", "BuildNumber")
        self._set(
            "Server_ServerStatus_BuildInfo",
            **{name: (getattr(self._build, name), Types.String) for name in texts},
        )
        self._set(
            "OPCUANamespaceMetadata",
            IsNamespaceSubset=(True, Types.Boolean),
            StaticStringNodeIdPattern=("", Types.String),
        )

    def _describe_capabilities(self) -> None:
        self._set(
            _CAPABILITIES,
            # No server profile is claimed, because the OPC Foundation's test tool has not been run.
            ServerProfileArray=([TRANSPORT_PROFILE], Types.String),
            LocaleIdArray=(["en"], Types.String),
            # 0 says that changes are reported as they happen.
            MinSupportedSampleRate=(0.0, Types.Double),
            MaxBrowseContinuationPoints=(limits.MAX_CONTINUATION_POINTS, Types.UInt16),
            # It is mandatory, also without its service.
            MaxQueryContinuationPoints=(0, Types.UInt16),
            SoftwareCertificates=([], Types.ExtensionObject),
            MaxSelectClauseParameters=(limits.MAX_SELECT_CLAUSES, Types.UInt32),
            MaxWhereClauseParameters=(limits.MAX_WHERE_OPERANDS, Types.UInt32),
            MaxMonitoredItemsQueueSize=(limits.MAX_VALUE_QUEUE, Types.UInt32),
        )
        self._set(
            f"{_CAPABILITIES}_OperationLimits",
            **dict.fromkeys(_OPERATION_LIMITS, (limits.MAX_OPERATIONS, Types.UInt32)),
        )

    def _describe_history(self) -> None:
        self._set(
            _HISTORY,
            AccessHistoryDataCapability=(True, Types.Boolean),
            AccessHistoryEventsCapability=(True, Types.Boolean),
            ServerTimestampSupported=(True, Types.Boolean),
            MaxReturnDataValues=(limits.MAX_HISTORY_VALUES, Types.UInt32),
            MaxReturnEventValues=(limits.MAX_HISTORY_EVENTS, Types.UInt32),
            **{f"{name}Capability": (False, Types.Boolean) for name in _HISTORY_CHANGES},
        )
        self._set(
            f"{_CAPABILITIES}_OperationLimits",
            MaxNodesPerHistoryReadData=(limits.MAX_HISTORY_NODES, Types.UInt32),
            MaxNodesPerHistoryReadEvents=(limits.MAX_HISTORY_NODES, Types.UInt32),
        )

    def follow(self, options: OpcuaOptions, keeps_history: bool) -> None:
        self._keeps_history = keeps_history
        self._set(
            _CAPABILITIES,
            MaxHistoryContinuationPoints=(
                limits.MAX_CONTINUATION_POINTS if keeps_history else 0,
                Types.UInt16,
            ),
            MaxSessions=(options.max_sessions, Types.UInt32),
            MaxSubscriptions=(options.max_sessions * options.max_subscriptions, Types.UInt32),
            MaxSubscriptionsPerSession=(options.max_subscriptions, Types.UInt32),
            MaxMonitoredItems=(options.max_monitored_items, Types.UInt32),
            MaxMonitoredItemsPerSubscription=(options.max_monitored_items, Types.UInt32),
        )

    def value(self, number: int) -> ua.DataValue | None:
        """For a standard variable. None if the standard itself gives its value."""
        now = datetime.now(UTC)
        if number == Ids.Server_ServerStatus:
            found = ua.ServerStatusDataType(
                self._started, now, ua.ServerState.Running, self._build, 0, ua.LocalizedText("")
            )
            variant = ua.Variant(found, Types.ExtensionObject)
        elif number == Ids.Server_ServerStatus_CurrentTime:
            variant = ua.Variant(now, Types.DateTime)
        elif number in self._values:
            variant = self._values[number]
        elif ua.ObjectIdNames.get(number, "").startswith("Server_ServerDiagnostics_"):
            # These nodes are mandatory. They have no values while EnabledFlag is false.
            return bad_value(Codes.BadNotReadable)
        else:
            return None
        return ua.DataValue(variant, SourceTimestamp=now, ServerTimestamp=now)
