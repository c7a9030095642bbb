"""Judges a run as a user could: from requests, replies, topics and the robots' bodies."""
