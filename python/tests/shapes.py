import numpy as np

SPACING = (0.125, 0.25, 0.5)


def bracket():
    """An L with a notch, off the centre of its box. No flip or swap of axes leaves it the same."""
    array = np.zeros((9, 11, 14), np.uint8)
    array[1:7, 2:10, 3:6] = 127
    array[1:7, 2:4, 3:12] = 100
    array[2, 7:10, 3:5] = 0
    return array


def block():
    """With SPACING it is 0.5 x 0.75 x 2.5 mm, from (0.25, 0.25, 0.5)."""
    return np.pad(np.ones((5, 3, 4), np.uint8), [(1, 0), (1, 2), (2, 1)])
