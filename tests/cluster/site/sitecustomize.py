"""With this folder on PYTHONPATH, every Python process knows the method `probe`."""

import runpy
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[3]))  # This checkout, even if another is installed.
runpy.run_path(str(Path(__file__).with_name("registration.py")))
