"""`make gpu-check` tests one GPU thoroughly, and writes a report that a user can send us.

The Makefile runs `install`, and then `solarnu gpu-check`, which is `check`. That runs each of the
`parts` in a process of its own, so that the report outlives a part that crashes or hangs.
"""
