from .autoregressive import AR1 as AR1
from .base import Process as Process
