"""One robot in the market: its costs, its claim, and the check of its row."""
