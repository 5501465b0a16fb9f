"""What a point is called on MQTT and on OPC UA."""

NAMESPACE_URI = "urn:signbridge"
NAMESPACE_INDEX = 2


def state_topic(base_topic: str, path: str) -> str:
    return f"{base_topic}/{path}"


def set_topic(base_topic: str, path: str) -> str:
    return f"{base_topic}/{path}/set"


def node_name(path: str) -> str:
    """The string identifier. Names hold no dots, so it maps back to one path."""
    return path.replace("/", ".")


def node_id(path: str) -> str:
    return f"ns={NAMESPACE_INDEX};s={node_name(path)}"
