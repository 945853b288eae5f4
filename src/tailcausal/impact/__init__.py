"""From a graph to answers: a structural model fitted at the extremes, and the questions to it."""
