"""Problem files, value lists and saved spectra, in and out."""
