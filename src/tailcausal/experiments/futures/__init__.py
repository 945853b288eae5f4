"""The paper's analysis of trading activity in China's futures market."""
