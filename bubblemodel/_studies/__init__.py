"""Many runs: ensembles, sweeps and calibration."""

import sys

from bubblemodel._stats import confidence
from bubblemodel._stats.psy import result

# A pickle names its class's module, and saved results of the alarms may name these two.
sys.modules[f"{__name__}.confidence"] = confidence
sys.modules[f"{__name__}.psy"] = result
