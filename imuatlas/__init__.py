"""IMU Atlas: where on the body to put an inertial sensor, and what error to expect.

The names in ``__init__.pyi`` are imported on first use, so that commands start quickly. They, and
those of ``imuatlas.figures``, ``.detectors`` and ``.client``, are the public interface.
"""

from importlib.metadata import version

import lazy_loader

__version__ = version(__name__)
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
