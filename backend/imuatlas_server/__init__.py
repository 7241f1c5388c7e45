"""The web application and the command line of IMU Atlas."""
