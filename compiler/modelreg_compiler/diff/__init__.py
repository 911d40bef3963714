"""What a change to the YAML means for applications and for the bill.

`compare` takes two compilations, and `judge` finds the base and the code for source folders. `render` and `markdown`
show a `Report`.
"""

from .change import Change
from .coming import Coming
from .comparison import compare
from .gate import Judgement, judge
from .prospects import Outlook, outlook
from .report import Report
from .use import models_named

__all__ = ["Change", "Coming", "Judgement", "Outlook", "Report", "compare", "judge", "models_named", "outlook"]
