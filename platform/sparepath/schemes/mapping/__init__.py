"""Survivable mapping: routes for the lightpaths that keep the logical (IP) layer connected."""
