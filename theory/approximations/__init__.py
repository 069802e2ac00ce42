"""The paper's approximations for the GIG law."""
