"""What the paper asserts, put to the test."""
