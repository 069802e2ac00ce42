"""What the counting engines need to know of a law: its density and exact parameters."""
