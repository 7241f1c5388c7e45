"""Tests of whole deployments. This is a package so that its modules can share each one."""
