"""What was the fit made from?"""
