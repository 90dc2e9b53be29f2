"""The report's sentences and tables. Each is decided from frames and typed findings."""
