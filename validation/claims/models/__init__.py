"""The paper's statements on its three simulators."""
