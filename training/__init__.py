"""Rebuilds the learned models. See docs/model-card.md."""
