"""The paper's tables of measured junctions."""
