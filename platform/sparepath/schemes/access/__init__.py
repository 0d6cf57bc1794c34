"""The cheapest new cable that gives every terminal of an access tree a backup."""
