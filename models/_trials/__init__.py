"""The model of a sea trial of cod ends."""
