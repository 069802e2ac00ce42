"""From a record to an answer: what `analyze` computes, and how it is worded and tabulated."""
