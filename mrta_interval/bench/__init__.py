"""The measurements behind ``mrta-interval bench``."""
