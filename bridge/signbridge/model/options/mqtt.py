"""The keys under `mqtt:`."""

from signbridge.model.options.base import Options


class MqttOptions(Options):
    pass
