"""The outside world: MQTT, OPC UA, the web console and the command line."""
