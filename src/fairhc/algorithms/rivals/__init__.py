"""Other authors' fair methods, which the suite races against ours."""
