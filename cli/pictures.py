"""Where a run's pictures lie. Apart from kaup.cli.plot, since Matplotlib is slow to import."""

import re
from pathlib import Path

OVERVIEW = "overview.png"
GALLERY = "plots"
_IN_GALLERY = re.compile(
    r"report\.html|animation\.gif"
    r"|(field_\w+|levels|surfaces|stars|trajectories|waveform|conserved|diagnostics|residuals)\.(png|pdf|svg)"
)


def pictures_in(folder: Path) -> list[Path]:
    """Those that Kaup drew, and none of the user's own."""
    gallery = [path for path in folder.glob(f"{GALLERY}/*") if _IN_GALLERY.fullmatch(path.name)]
    return [*folder.glob(OVERVIEW), *gallery]
