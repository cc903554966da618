"""The network that marks the P wave, the QRS complex and the T wave."""

from pathlib import Path

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
