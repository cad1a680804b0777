"""The release, for the modules that must not import the top package."""

VERSION = "0.3.0"
