"""What the paper prints, typed once so that it can be compared."""
