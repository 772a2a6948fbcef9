"""Methods on a rig, a module each."""
