// For `node -r`: prints at exit the files of code that were loaded. WMMail compiles its libraries itself.
const vm = require('node:vm');

const compiled = [];
const { compileFunction } = vm;
vm.compileFunction = (source, parameters, options) => {
  compiled.push(options?.filename);
  return compileFunction(source, parameters, options);
};
process.on('exit', () => console.error([...Object.keys(require.cache), ...compiled].join()));
