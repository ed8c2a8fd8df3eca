"""How many stems there may be. The list of operations reads this, so it imports nothing."""

FEWEST_STEMS, USUAL_STEMS, MOST_STEMS = 2, 8, 12
