"""What happened on one day, week or month?"""
