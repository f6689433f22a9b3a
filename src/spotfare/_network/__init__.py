"""From hops to the directed network that a study and a plan both use."""
