"""Every Python that the tests start runs this first, since conftest.py puts it on their path.

The garbage collector would take a fifth of the time of importing and compiling, and a second more
to end a process. A test that needs it calls it.
"""

import atexit
import gc

gc.disable()
atexit.register(gc.freeze)
