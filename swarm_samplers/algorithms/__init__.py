"""The table of algorithms. A line here makes an algorithm selectable everywhere."""

from .aqpso import AQPSO as AQPSO
from .binary import BinaryPSO as BinaryPSO
from .clpso import CLPSO as CLPSO
from .constriction import ConstrictionPSO as ConstrictionPSO
from .gcpso import GCPSO as GCPSO
from .golden_ratio import GoldenRatioPSO as GoldenRatioPSO
from .great_deluge import GreatDelugeMPSO as GreatDelugeMPSO
from .guided import GuidedPSO as GuidedPSO
from .inertia import InertiaPSO as InertiaPSO
from .mldw import MLDWCLPSO as MLDWCLPSO
from .mldw import MLDWPSO as MLDWPSO
from .qpso import QPSO as QPSO
from .standard import StandardPSO as StandardPSO
