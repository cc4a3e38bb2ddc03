"""The HTTP layer under the dashboard: who is asking, what they may send, and routes other than pages."""
