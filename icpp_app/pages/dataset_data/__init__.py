"""A dataset's data page: adding rows, its feed, its versions, and the fits that have fallen behind."""
