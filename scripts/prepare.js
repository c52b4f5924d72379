import '../bin/check-node.cjs';

// Only now, since an old Node would stop at its syntax before it could say which Node is needed.
import('./install-and-build.js');
