"""All code that subclasses asyncua or uses its private names.

asyncua's server cannot be changed enough through its public interface: it accepts any password for
"admin", gives a session to a client without security, and keeps every node in memory. The classes here
correct that. Other modules import only the names in `__all__`.

    OpcuaServer                     starts and stops all of this
      ConnectionAcceptor            the TCP port
        ServerConnection            one for each socket; checks the login
      ServerServices                what all connections share
        ServerAddressSpace          the standard nodes and ours
        ServerSession               one for each client
          SessionSubscriptions      its subscriptions
            SubscriptionItems       the monitored items of one subscription
"""

from signbridge_adapters.opcua.internals.acceptor import Spawn
from signbridge_adapters.opcua.internals.lazy_server import make_plain_server
from signbridge_adapters.opcua.internals.opcua_server import LoggedInClient, OpcuaServer
from signbridge_adapters.opcua.internals.standard_nodes import load_standard_nodes

__all__ = ["LoggedInClient", "OpcuaServer", "Spawn", "load_standard_nodes", "make_plain_server"]
