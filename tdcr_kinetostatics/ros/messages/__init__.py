"""Building and serializing the messages that go out."""
