"""A raw subscription that follows its publishers' type and QoS, and can say why it hears nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from dirac_ros.nodes.message_types import message_class
from dirac_ros.nodes.qos import NO_SUBSCRIPTION_EVENTS, qos_profile


class Request(NamedTuple):
    """What the user asked for. `types` are in order of preference; the policies may be "auto"."""

    topic: str
    types: Sequence[str]
    reliability: str
    durability: str
    depth: int = 1  # under overload, only the newest cloud is worth having
    is_polled: bool = False  # by `drain`, so that its messages do not wake the executor


class _Choice(NamedTuple):
    type_name: str
    is_reliable: bool
    is_latched: bool


class _Unscheduled(ReentrantCallbackGroup):
    """An executor leaves this group's entities out of its wait set."""

    def can_execute(self, entity: object) -> bool:
        return False


class Subscription:
    """`deliver` gets each message's type name and bytes. Call `survey` now and then."""

    def __init__(self, node: Node, request: Request, deliver: Callable[[str, bytes], None]) -> None:
        self._node = node
        self._request = request
        self._deliver = deliver
        self._handle: Any = None
        self._choice: _Choice | None = None
        self._group = _Unscheduled() if request.is_polled else None
        self._has_heard = False
        self.topic: str = node.resolve_topic_name(request.topic)
        self.publishers: list[Any] = []
        self.hint = ""

    @property
    def type_name(self) -> str:
        return self._choice.type_name if self._choice else ""

    def survey(self) -> None:
        """Look at the graph, and subscribe anew if that would bring messages that this misses."""
        self.publishers = self._node.get_publishers_info_by_topic(self._request.topic)
        choice = self._choose()
        failure = self._subscribe(choice) if choice and self._is_better(choice) else ""
        self.hint = failure or self._find_fault()

    def drain(self) -> None:
        """Deliver what a polled subscription holds, as the executor would have."""
        subscription = self._handle
        if subscription and self._group:
            with subscription.handle:
                for _ in range(self._request.depth):
                    if (taken := subscription.handle.take_message(subscription.msg_type, True)) is None:
                        break
                    subscription.callback(taken[0])

    def close(self) -> None:
        if self._handle:
            self._node.destroy_subscription(self._handle)
        self._handle = self._choice = None

    def _choose(self) -> _Choice | None:
        request = self._request
        offered = {publisher.topic_type for publisher in self.publishers}
        usable = [name for name in request.types if name in offered or len(request.types) == 1]
        usable = [name for name in usable if message_class(name)]
        if not usable:
            return None
        type_name = self.type_name if self.type_name in usable else usable[0]
        offers = self._offers(type_name)
        all_reliable = bool(offers) and all(offer.is_reliable for offer in offers)
        all_latched = all_reliable and all(offer.is_latched for offer in offers)
        return _Choice(
            type_name,
            all_reliable if request.reliability == "auto" else request.reliability == "reliable",
            all_latched if request.durability == "auto" else request.durability == "transient_local",
        )

    def _offers(self, type_name: str) -> list[_Choice]:
        return [
            _Choice(
                type_name,
                publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE,
                publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
            )
            for publisher in self.publishers
            if publisher.topic_type == type_name
        ]

    def _is_better(self, choice: _Choice) -> bool:
        """A message can be lost in the changeover, so a subscription that works is left alone."""
        current = self._choice
        if current is None or choice.type_name != current.type_name:
            return True
        if choice == current:
            return False
        misses_some = any(_mismatch(current, offer) for offer in self._offers(choice.type_name))
        return misses_some or (choice.is_latched and not self._has_heard)

    def _subscribe(self, choice: _Choice) -> str:
        def receive(data: bytes) -> None:
            self._has_heard = True
            self._deliver(choice.type_name, data)

        self.close()
        qos = qos_profile(choice.is_reliable, choice.is_latched, self._request.depth)
        try:
            self._handle = self._node.create_subscription(
                message_class(choice.type_name),
                self._request.topic,
                receive,
                qos,
                event_callbacks=NO_SUBSCRIPTION_EVENTS,
                raw=True,
                callback_group=self._group,
            )
        except RuntimeError as error:  # such as when this node uses the topic with another type
            return f"cannot subscribe to {self.topic} as {choice.type_name}: {error}"
        self._choice, self._has_heard = choice, False
        return ""

    def _find_fault(self) -> str:
        if not self.publishers:
            return f"no publisher on {self.topic}"
        offers = self._offers(self.type_name)
        if not self._choice or not offers:
            offered = sorted({publisher.topic_type for publisher in self.publishers})
            if missing := [name for name in offered if name in self._request.types]:
                return f"{self.topic} carries {missing[0]}, which is not installed here"
            wanted = " or ".join(self._request.types)
            return f"wrong type: {self.topic} carries {', '.join(offered)}, not {wanted}"
        mismatches = [_mismatch(self._choice, offer) for offer in offers]
        return f"QoS mismatch on {self.topic}: {mismatches[0]}" if all(mismatches) else ""


def _mismatch(wanted: _Choice, offer: _Choice) -> str:
    if wanted.is_reliable and not offer.is_reliable:
        return "the publisher is best_effort and this subscription is reliable"
    if wanted.is_latched and not offer.is_latched:
        return "the publisher is volatile and this subscription is transient_local"
    return ""
