"""The keys under `users:`."""

from signbridge.model.options.base import Options


class UserOptions(Options):
    pass
