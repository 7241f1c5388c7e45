"""The queues from which workers take tasks."""

from typing import Literal, TypeAlias, get_args

Queue: TypeAlias = Literal["studies", "long"]
"""Long solves have workers of their own, so that they never hold up a placement study."""

QUEUES: tuple[Queue, ...] = get_args(Queue)
