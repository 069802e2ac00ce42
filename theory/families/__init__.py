"""One gap law a file, each given by its unnormalized density."""
