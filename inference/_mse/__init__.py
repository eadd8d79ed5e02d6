"""Management evaluated in a closed loop: simulated data, a refitted assessment, and its advice."""
