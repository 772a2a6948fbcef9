"""The broker that runs inside the daemon when no other is configured."""
