"""An invented country of five sectors and three regions, in the layout of models/morocco/data."""

from tests.models.support import har, run

TABLES = {
    "COM": ["Haul", "Farm", "Shops", "Mill", "Care"],
    "GOOD": ["Mill", "Farm"],
    "MAR1": ["Shops"],
    "MAR2": ["Haul"],
    "REG": ["North", "Coast", "Isle"],
    "FIG2": [
        [300, 100, 320, 120, 100, 10],
        [90, 30, 60, 0, 2, 0],
        [12, 4, 16, 6, 0, 0],
        [4, 1, 4, 3, 0, 0],
        [14, 5, 20, 2, 1, 0],
        [300, 0, 0, 0, 0, 0],
        [270, 0, 0, 0, 0, 0],
        [10, 0, 0, 0, 0, 0],
    ],
    "DSHR": [[0.4, 0.35, 0.3, 0.5], [0.5, 0.45, 0.6, 0.3], [0.1, 0.2, 0.1, 0.2]],
    "SSHR": [0.08, 0.22, 0.12, 0.38, 0.2],
    "RSHR": [[0.3, 0.5, 0.2], [0.5, 0.2, 0.3], [0.35, 0.5, 0.15], [0.3, 0.7, 0], [0.45, 0.35, 0.2]],
    "TECH": [
        [0.05, 0.02, 0.05, 0.03, 0.01],
        [0, 0.1, 0.01, 0.2, 0.02],
        [0.02, 0.02, 0.03, 0.02, 0.01],
        [0.15, 0.1, 0.05, 0.15, 0.05],
        [0.03, 0.02, 0.05, 0.03, 0.05],
    ],
    "XMIX": [1, 4, 0, 7, 0],
    "FMIX": [[0, 1, 0], [0.1, 0.9, 0], [0, 1, 0], [0.5, 0.5, 0], [0, 0.3, 0.7]],
    "MPEN": [0.1, 0.15, 0, 0.3, 0.02],
    "CAPL": [[60, 170], [48.5, -175], [-10, 150]],
    "F": [0.9, 0.4, 0.9, 0.5, 0.8],
    "BETA": 1.5,
}


def build(**changes):
    files = {"DATA": har(**TABLES | changes)}
    files |= run("morocco/bdata.tab", "BDATA", "REGSETS", **files)
    files |= run("morocco/riodata.tab", "RIODATA", BDATA=files["BDATA"], REGSETS=files["REGSETS"])
    system = {name: files[name] for name in ("REGSETS", "RIODATA")}
    return files | run("interregional/analysis.tab", "ANALYSIS", "IOTABLE", **system)
