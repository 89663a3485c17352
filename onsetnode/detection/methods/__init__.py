"""Detection functions. To add one, write a class here and a line in onsetnode/detection/names.py."""
