"""The modules that import OpenSim. Call them only through ``imuatlas.runtime.isolation``."""
