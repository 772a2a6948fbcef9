"""What the three shear methods of GOST 21719 are made of."""
