"""Span p-cycles: rings of spare channels, connected in advance, that restore spans on and across them."""
