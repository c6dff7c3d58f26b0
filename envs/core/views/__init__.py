"""Any game as a PettingZoo, Gymnasium or batched environment."""
