"""The files of chords share these labels with their readers."""

#: A chord belongs to the medoids or the check paths in the chosen model, or to a 1D comparison.
CHORD_SETS = ("central", "check", "prem", "prem-rock")
