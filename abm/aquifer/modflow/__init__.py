"""A user's MODFLOW 6 files, and the real program."""
