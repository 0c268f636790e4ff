"""The inner loop of each estimator, and what those loops share."""
