"""The global and trend tests."""
