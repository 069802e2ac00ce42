"""What every stage of reading shares: the types that pass between them, options and messages."""
