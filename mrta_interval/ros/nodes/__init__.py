"""The nodes, and what they show people."""
