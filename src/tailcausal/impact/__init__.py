"""From a graph to answers: how much, what if, and why this event."""
