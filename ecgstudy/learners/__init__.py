"""What the chapters fit: boosted trees, and one training loop for PyTorch's networks."""
