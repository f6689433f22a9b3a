"""What the workflow needs to know: stages, their files, their settings and their size."""
