"""Puts uPlot into the package. The metadata is in pyproject.toml."""
import runpy
from pathlib import Path

from setuptools import setup

runpy.run_path(str(Path(__file__).with_name("fetch_uplot.py")), run_name="__main__")
setup()
