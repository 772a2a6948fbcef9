"""What free swell and swell under load (GOST 24143) are made of."""
