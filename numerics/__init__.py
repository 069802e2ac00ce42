"""Laws, renewal theory, estimators, fits, simulators and datasets."""
