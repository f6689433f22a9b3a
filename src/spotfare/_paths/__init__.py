"""The k quickest paths that visit no stop twice, exactly."""
