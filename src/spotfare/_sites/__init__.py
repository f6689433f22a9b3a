"""Inspection sites, and the sites that each path meets."""
