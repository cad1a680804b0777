"""The constants, the errors and the display of progress, which every other package uses."""
