from . import datasets as datasets
from . import kernels as kernels
from . import processes as processes
from .api.classic import adf as adf
from .api.classic import dfgls as dfgls
from .api.classic import kpss as kpss
from .api.classic import phillips_perron as phillips_perron
from .api.comparing import compare as compare
from .api.failures import SeriesWarning as SeriesWarning
from .api.host import run as run
from .api.studies.driver import monte_carlo as monte_carlo
from .data.reading import read as read
from .inference.options import Bootstrap as Bootstrap
from .inference.options import Simulation as Simulation
from .inference.procedure import Procedure as Procedure
from .kernels.blocks.bandwidth import Andrews as Andrews
from .report.comparison import Comparison as Comparison
from .report.result import Result as Result
from .report.study import Study as Study

__version__: str
