"""signbridge beside Node-RED. docs/performance.md has the method and the results."""
