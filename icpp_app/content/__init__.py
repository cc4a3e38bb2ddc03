"""What a view says and gives, as plain values that know nothing of Dash, HTML or PDF."""
