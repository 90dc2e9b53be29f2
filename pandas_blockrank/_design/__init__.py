"""The coded design: rows, the tiles they are packed in, and batches of analyses."""
