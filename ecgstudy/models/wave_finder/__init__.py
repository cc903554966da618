"""The network that marks the P wave, the QRS complex and the T wave."""
