"""What to run: from the config to samples, variants and the resources that each job needs."""
