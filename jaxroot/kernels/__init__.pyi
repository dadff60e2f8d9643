from .blocks.bandwidth import Andrews as Andrews
from .dickey_fuller import adf as adf
from .dickey_fuller import dfgls as dfgls
from .phillips import phillips_perron as phillips_perron
from .stationarity import kpss as kpss
