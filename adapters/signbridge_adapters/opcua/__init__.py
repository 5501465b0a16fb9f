"""The OPC UA server.

`server` is the adapter that the bridge starts. `internals` connects asyncua to the other modules here,
which decide who may log in, which nodes exist and what a request does.
"""
