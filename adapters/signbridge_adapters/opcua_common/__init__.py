"""What the OPC UA server and the OPC UA client share: certificates and values."""
