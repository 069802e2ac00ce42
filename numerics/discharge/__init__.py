"""The discharge of a queue: a slow start, and short and long outliers, on any family."""
