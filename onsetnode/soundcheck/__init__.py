"""What is measured before the show: a room and its drums, and the sounds of a kit."""
