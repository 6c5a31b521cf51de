"""With this folder on PYTHONPATH, every Python process knows the method `probe`."""

import runpy
from pathlib import Path

runpy.run_path(str(Path(__file__).with_name("registration.py")))
