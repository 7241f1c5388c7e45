"""Readers and writers of lab files. ``reading.read_capture`` reads any format in ``registry``."""
