from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import get_types_from_msg
from seeded import quick

from dirac_ros.tools.bags.message_types import typestore
from dirac_ros.wire import WireError
from dirac_ros.wire.localisation_status import (
    TYPE,
    LocalisationStatus,
    SourceState,
    SourceStatus,
    State,
    decode,
    encode,
)

texts = st.text("abc ,_", max_size=9)
shares = st.floats(0, 1)
sources = st.lists(st.builds(SourceStatus, texts, st.sampled_from(SourceState), shares), max_size=4).map(
    tuple
)
statuses = st.builds(
    LocalisationStatus, st.integers(0, 10**18), texts, st.sampled_from(State), texts, shares, shares, sources
)


@quick
@given(statuses, st.integers(1, 30))
def test_the_bytes_are_those_of_the_message_definition(status, cut):
    data = encode(status)
    assert decode(data) == status
    message = typestore().deserialize_cdr(data, TYPE)
    assert getattr(message, status.state.name) == message.state
    assert [(each.name, each.state, each.trust) for each in message.sources] == list(status.sources)
    with pytest.raises(WireError, match="truncated"):
        decode(data[:-cut])


@pytest.mark.parametrize("name", ["LocalisationStatus", "SourceStatus"])
def test_bags_carry_the_definition_that_is_built(name):
    text = (Path(__file__).parents[2] / "msg" / f"{name}.msg").read_text()
    full = f"dirac_ros/msg/{name}"
    assert get_types_from_msg(text, full)[full] == typestore().fielddefs[full]
