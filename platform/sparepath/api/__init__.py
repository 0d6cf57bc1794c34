"""The use cases. The CLI, the jobs and Python users all call these.

`__init__.pyi` lists the names. Each loads on first use, so that no command waits for another's libraries.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
