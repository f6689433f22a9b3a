"""One module per rule of the workflow, each with one function, `run(job)`."""
