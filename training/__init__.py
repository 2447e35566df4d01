"""Make the judge's weights from simulated signals: `python -m training`."""
