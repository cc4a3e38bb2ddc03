"""The compiled inner loops: the E-step and the value of the likelihood."""
