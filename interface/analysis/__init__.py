"""From a record of gaps to a full answer."""
