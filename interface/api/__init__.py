"""The public functions that take a user's file, and the results that they return."""
