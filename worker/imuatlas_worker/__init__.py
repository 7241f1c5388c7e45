"""The Celery worker of IMU Atlas."""
