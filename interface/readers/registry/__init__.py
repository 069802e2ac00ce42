"""The tables of formats, layouts and kinds of record that `read` chooses from."""
