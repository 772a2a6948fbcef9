"""The soak: a real daemon is killed again and again, and its record is audited from outside."""
