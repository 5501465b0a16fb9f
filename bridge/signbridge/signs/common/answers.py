"""What an action comes to, in the same words on every family."""

from signbridge.model.driver import Answer
from signbridge.model.results import Status

UNANSWERED = Answer(Status.UNKNOWN, "it was sent, but no reply came")
