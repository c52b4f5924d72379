// Loaded into the program: at each SIGWINCH, prints the longest stall of its event loop since the last.
let last = performance.now();
let longest = 0;
setInterval(() => {
  longest = Math.max(longest, performance.now() - last);
  last = performance.now();
}, 1);
process.on('SIGWINCH', () => {
  console.log(longest);
  longest = 0;
});
