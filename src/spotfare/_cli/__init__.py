"""The `spotfare` command."""
