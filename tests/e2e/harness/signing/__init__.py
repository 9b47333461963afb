"""Certificates and signatures, made by other implementations."""
