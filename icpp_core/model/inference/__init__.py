"""The estimator's limiting distribution, by Theorem 2 of the paper."""
