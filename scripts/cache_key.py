"""Print a hash of the compiled code.

numba's disk cache misses a change to a callee in another file, so the Makefile names the cache folder after this.
"""

import hashlib
from pathlib import Path

package = Path(__file__).resolve().parent.parent / "anchormix"
sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
markers = (b"@kernel", b"@inlined", b"@entry", b"@implements", b"@intrinsic")
compiled = b"".join(source for source in sources if any(marker in source for marker in markers))
print(hashlib.sha256(compiled).hexdigest()[:12])
