"""Answers to actions that all families share."""

from signbridge.model.driver import Answer
from signbridge.model.results import Status

UNANSWERED = Answer(Status.UNKNOWN, "it was sent, but no reply came")
