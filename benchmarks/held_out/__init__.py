"""The fitted model on days that it has not seen, beside the pooled kernel map."""
