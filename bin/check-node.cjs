// Old releases of Node must be able to read this file, so it keeps to old syntax.
const [major, minor] = process.versions.node.split('.').map(Number);
// Releases 21 to 22.11 lack what was added to 20 after them.
if (!(major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19))) {
  console.error(`WMMail: needs Node 20.19+ or 22.12+, but ${process.execPath} is ${process.versions.node}`);
  process.exit(1);
}
