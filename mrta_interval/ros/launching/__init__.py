"""Forwards to `mrta_interval.launching`. Users' copies of the launch files import from here."""
