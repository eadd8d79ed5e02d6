"""What makes a stock unusable, and what is only doubtful in it."""
