"""Params files, tables and bags, in and out."""
