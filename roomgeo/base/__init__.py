"""What every layer uses: errors, units, checked values and polygons, text, files and progress."""

import time

# When this process began to import roomgeo, in seconds since 1970. A source file that has changed since then may no
# longer be the code that runs.
IMPORTED_AT = time.time()
