from . import arch as arch
from . import statsmodels as statsmodels
