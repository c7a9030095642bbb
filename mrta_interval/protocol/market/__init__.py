"""Who should begin what: prices, cliques and team solves. Any of it may be stale or lost."""
