"""Retention and width models: fitting them, and predicting from them."""
