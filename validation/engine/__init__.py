"""Claims, evidence and verdicts, whatever the claims are about."""
