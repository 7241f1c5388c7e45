"""The figures of a training and of a prediction."""
