"""The game, and each player's best response."""
