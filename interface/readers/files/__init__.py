"""Stage 1: opening a file, unpacking it and decoding its text."""
