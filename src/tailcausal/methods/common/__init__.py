"""What several methods share: the bootstrap, constraints on edges, and tigramite's searches."""
