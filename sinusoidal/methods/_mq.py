from dataclasses import dataclass

from sinusoidal.methods._method import Method


@dataclass(frozen=True, kw_only=True)
class MQ(Method):
    """McAulay and Quatieri's tracker, with zombie frames."""

    name = "mq"
