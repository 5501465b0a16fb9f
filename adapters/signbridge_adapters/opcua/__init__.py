"""The OPC UA server, and the client for PLC tags."""
