"""Errors, argument checks, files, threads and text: what every other module may use."""
