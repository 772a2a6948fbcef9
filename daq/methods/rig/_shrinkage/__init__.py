"""What shrinkage (GOST 24143, 4.6) is made of."""
