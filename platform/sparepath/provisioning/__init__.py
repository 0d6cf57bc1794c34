"""Connections that come and go, protected by shared flow p-cycles (Liu's thesis, chapter 9)."""
