"""The use cases. The CLI, the jobs and Python users all call these."""
