"""The experiment: its plan, its jobs, their stored results, the report and the audit."""
