"""The public data sets from which the atlas is computed."""

from typing import NamedTuple

HEALTHY = ("wbds", "vanderzee", "schreiber", "camargo", "rbds")
"""Those of healthy adults, to whom alone the methods are fitted."""


class Source(NamedTuple):
    """A data set's paper, and what its people did."""

    citation: str
    about: str
    licence: str = "CC BY 4.0"


SOURCES = {
    "wbds": Source(
        "Fukuchi CA, Fukuchi RK, Duarte M (2018). A public dataset of overground and treadmill "
        "walking kinematics and kinetics in healthy individuals. PeerJ 6:e4640. "
        "doi:10.7717/peerj.4640",
        "walking slowly on a treadmill",
    ),
    "vanderzee": Source(
        "van der Zee TJ, Mundinger EM, Kuo AD (2022). A biomechanics dataset of healthy human "
        "walking at various speeds, step lengths and step widths. Sci Data 9:704. "
        "doi:10.1038/s41597-022-01817-1",
        "walking on a treadmill",
    ),
    "schreiber": Source(
        "Schreiber C, Moissenet F (2019). A multimodal dataset of human gait at different walking "
        "speeds established on injury-free adult participants. Sci Data 6:111. "
        "doi:10.1038/s41597-019-0124-4",
        "one stride overground at their preferred speed, and one fast",
    ),
    "camargo": Source(
        "Camargo J, Ramanathan A, Flanagan W, Young A (2021). A comprehensive, open-source dataset "
        "of lower limb biomechanics in multiple conditions of stairs, ramps, and level-ground "
        "ambulation and transitions. J Biomech 119:110320.",
        "walking overground with turns, at three speeds",
    ),
    "rbds": Source(
        "Fukuchi RK, Fukuchi CA, Duarte M (2017). A public dataset of running biomechanics and the "
        "effects of running speed on lower extremity kinematics and kinetics. PeerJ 5:e3298. "
        "doi:10.7717/peerj.3298",
        "running on a treadmill at 2.5, 3.5 or 4.5 m/s",
    ),
    "children": Source(
        "Dixon PC, Loh JJ, Michaud-Paquette Y, Pearsall DJ (2017). biomechZoo: an open-source "
        "toolbox for the processing, analysis, and visualization of biomechanical movement data. "
        "Comput Methods Programs Biomed 140:1-10. doi:10.1016/j.cmpb.2016.11.007",
        "a stride or two overground, and for three of them a turn",
        "MIT",
    ),
    "vancriekinge": Source(
        "Van Criekinge T, Saeys W, Truijen S, Vereeck L, Sloot LH, Hallemans A (2023). A full-body "
        "motion capture gait dataset of 138 able-bodied adults across the life span and 50 stroke "
        "survivors. Sci Data 10:852. doi:10.1038/s41597-023-02767-y",
        "three walks overground each, at about 0.25 m/s",
        "CC0",
    ),
}
"""By their folder among the test data."""

NOT_GAIT_CITATION = (
    "Altun K, Barshan B, Tunçel O (2010). Daily and Sports Activities. UCI Machine Learning "
    "Repository. doi:10.24432/C5C59F"
)
"""The recordings from which the gait networks learned what is not gait."""
