"""Blue and red broadcast trees that keep every site on its root under any one failure."""
