"""Queue selection and the figures of traffic engineering."""
