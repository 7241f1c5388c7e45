"""The networks that find the steps in a sensor's signals, however it is turned."""
