"""The statistics under every analysis of records: one history, level, count distribution, set of maps and clock.

Import from the modules. The model needs only `mixture`, and must not wait for pandas to load.
"""
