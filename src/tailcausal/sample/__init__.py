"""From a user's table to the checked, time-aligned sample that methods take."""
