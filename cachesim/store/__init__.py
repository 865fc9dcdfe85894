"""Prepared traces on disk: page ids and next arrivals."""
