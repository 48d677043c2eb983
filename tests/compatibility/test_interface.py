"""No change to what the user docs name goes unseen. docs/contributing.md says what to do then."""

import json

from tests.compatibility.interface import SNAPSHOT, interface


def test_the_interface_is_the_stored_one():
    assert interface() == json.loads(SNAPSHOT.read_text())
