"""Files that describe a network: edge lists, positions, and objects saved by R."""
