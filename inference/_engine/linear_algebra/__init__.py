"""Sparse Cholesky factors and the Kalman filter."""
