"""Which addresses repeat?"""
