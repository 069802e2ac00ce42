"""The last stage: checking a reading against physics and against the file itself."""
