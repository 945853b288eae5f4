"""From files as people save them to tables, edge lists and positions."""
