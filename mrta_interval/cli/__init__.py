"""The ``mrta-interval`` command: one module per subcommand."""
