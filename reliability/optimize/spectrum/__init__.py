"""A spectrum that costs less than the baseline and still passes Methods 2 and 3."""
