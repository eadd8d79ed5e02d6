"""An assembled state-space model, traced: its equations, predictions and residuals."""
