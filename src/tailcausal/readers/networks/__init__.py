"""Read the files that describe a network: edge lists, stations, and objects saved by R."""
