"""Reading users' files, one format a file."""
