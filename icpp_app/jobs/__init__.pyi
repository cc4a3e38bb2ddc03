from .client import GROWTH as GROWTH
from .client import ISSUE as ISSUE
from .client import Jobs as Jobs
