"""Statistics of a record that assume no law."""
