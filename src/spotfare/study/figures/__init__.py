"""The study's figures, numbered as in the paper."""
