"""Survivable path sets: logical paths between two routers, of which one survives any failure."""
