"""The number of this release. The build reads it from here, and saved files carry it."""

RELEASE = "0.3.0"
