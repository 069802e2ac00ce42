"""The dataset schema, its storage, and the paper's printed junctions."""
