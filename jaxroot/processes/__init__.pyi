from .autoregressive import AR1 as AR1
from .base import Process as Process
from .local_level import RandomWalkPlusNoise as RandomWalkPlusNoise
from .panel_relations import PanelRegression as PanelRegression
from .panels import PanelAR1 as PanelAR1
from .seasonal import SeasonalAR as SeasonalAR
from .second_order import I2 as I2
from .smooth_transition import ESTAR as ESTAR
