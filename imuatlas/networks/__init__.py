"""Joint angles and moments from IMUs by a neural network, after Mundt et al. 2020."""
