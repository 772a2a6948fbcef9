"""Methods at the bench, a module each."""
