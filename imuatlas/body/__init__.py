"""From markers or joint angles to the poses of the pelvis and legs."""
