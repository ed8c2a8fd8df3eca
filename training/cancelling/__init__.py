"""The recipe of the two networks behind the removal method auto."""
